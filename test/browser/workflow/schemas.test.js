import { expect, test } from 'vitest';
import { formats } from '../../../src/workflow/schemas/formats.ts';
import { compileSchema } from '../../../src/workflow/schemas/validate.ts';
import { Engine } from '../../support/engine.js';
import { spy } from '../../support/runtime.js';
import { LONG } from '../../support/tags.js';

const fits = (schema, value) => compileSchema(schema)(value) === undefined;

test.each([
  ['https://internationalbusinessmach.com?x=1', true],
  ['https://shop.example.com?ref=1', true],
  ['https://shop.example.com#top', true],
  ['https://shop.example.com/a b', false],
  ['http://10.0.0.1/', false],
  ['shop.example.com', false],
])('%s is a url: %s', (text, verdict) => expect(fits({ format: 'url' }, text)).toBe(verdict));

// A check that takes quadratic time would need hours for these.
test.each(Object.keys(formats()))('the format %s judges long texts that nearly fit', (format) => {
  const check = compileSchema({ format });
  for (const start of ['', 'a:', 'http://', 'a@', '/', '{', '#/', 'P', '0/', '00:00:00.'])
    for (const unit of ['a', '1', 'a.', 'a-', '/', ':', '1:', '%41', '@'])
      expect(check(`${start}${unit.repeat(50_000)}\u0000 ~(\\`)).toBeTypeOf('string');
});

test('uniqueItems compares by value, and does not compare each item with each', LONG, () => {
  const unique = { properties: { rows: { uniqueItems: true, items: { uniqueItems: true } } } };
  const rows = Array.from({ length: 100_000 }, (_, id) => ({ id, kind: 'row' }));
  expect(fits(unique, { rows })).toBe(true);
  expect(compileSchema(unique)({ rows: [...rows, { kind: 'row', id: 7 }] })).toBe(
    'At rows: Duplicate items at indexes 7 and 100000.',
  );
  expect(compileSchema({ uniqueItems: true })([1, 1])).toBe('Duplicate items at indexes 0 and 1.');
  const nested = [
    [
      [1, 2],
      [2, 1],
    ],
    [
      [1, 2],
      [3, 3],
    ],
    [
      [1, 2],
      [1, 2],
    ],
    [1, '1'],
  ];
  expect(nested.map((lists) => fits(unique, { rows: lists }))).toEqual([true, false, false, true]);
});

test('every storable value gets a verdict', () => {
  const values = [
    5n,
    new Map([[1, 2]]),
    new Set(),
    new Blob(['a']),
    new Uint8Array(2),
    /a/,
    new Date(NaN),
    NaN,
  ];
  for (const units of values) expect(compileSchema({ type: 'object' })({ units })).toBeUndefined();
  const counted = { properties: { units: { type: 'integer', maximum: 5 } } };
  expect([5n, 6n].map((units) => fits(counted, { units }))).toEqual([true, false]);
});

test.each([
  ['{ minLenght: 1 }', 'Did you mean "minLength"?'],
  ['{ properties: { a: { format: phone } } }', 'the format "phone" is not supported'],
  ['{ items: { maximum: "5" } }', 'must be a number'],
  ['{ pattern: "^(a+)+$" }', 'can hang the worker'],
])('creation says what is wrong with %s', async (schema, warning) => {
  const warn = spy(console, 'warn').mockImplementation(() => {});
  await Engine.createFromYaml(`inputSchema: ${schema}\nsteps: [{ name: a, identity: true }]`);
  expect(warn.mock.calls.flat().join()).toContain(warning);
});
