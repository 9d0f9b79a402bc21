import { expect, test } from 'vitest';
import { evaluate, outputOf } from '../../support/engine.js';
import { newRuntime, register } from '../../support/runtime.js';

test.each([
  ['jsonata', '$outputs'],
  ['jsonata', '{ "all": $outputs }.all'],
  ['jsontemplate', '$.outputs'],
])('in %s, %s gives the outputs so far', async (type, template) => {
  const yaml = `templateType: ${type}
steps: [{ name: a, template: '1' }, { name: b, template: '${template}' }, { name: c, template: '${template}' }]`;
  const expected = { a: 1, b: { a: 1 } };
  expect(await outputOf(yaml)).toEqual(expected);
  expect((await newRuntime().run(register(yaml))).output).toEqual(expected);
});

test("on jsonata's own evaluator a binding gets plain objects and lists", async () => {
  const describe = (object, list) => [Object.getPrototypeOf(object) === Object.prototype, Object.keys(list)];
  const source = '($f := $substring(?, 0, 1); $describe({"a": 1}, rows.n))';
  expect(await evaluate('jsonata', source, { rows: [{ n: 1 }, { n: 2 }] }, { describe })).toEqual([
    true,
    ['0', '1'],
  ]);
});

test('in JSONata, $indexOf counts as $substring does', async () =>
  expect(
    await outputOf(
      `templateType: jsonata\nsteps: [{ name: a, template: '$substring($, $indexOf($, "b"))' }]`,
      '😀ab',
    ),
  ).toBe('b'));
