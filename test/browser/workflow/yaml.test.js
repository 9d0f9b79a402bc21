import { expect, test } from 'vitest';
import { resolveLimits } from '../../../src/templates/limits.ts';
import { readDocument } from '../../../src/workflow/files/read-file.ts';

const read = (text, limits) => readDocument('a.yaml', text, resolveLimits(limits));

test.each([
  [
    'k: [01, 0o7, 0x1F, 1_0, 1e3, 12e4567, -.inf, yes, True, ~, 2020-01-01]',
    [1, 7, 31, '1_0', 1000, '12e4567', -Infinity, 'yes', true, null, '2020-01-01'],
  ],
  ['k: [!!str 1, !!int "2", !!int 0b11, !!float 4, !!seq ]', ['1', 2, 3, 4, []]],
  ['a: &a { x: 1, y: 1 }\nb: &b { y: 2, z: 2 }\nk: { x: 0, <<: [*a, *b], z: 3 }', { x: 0, y: 1, z: 3 }],
  ['k: { "<<": { a: 1 } }', { '<<': { a: 1 } }],
  ['%YAML 1.1\n---\nk: yes', 'yes'],
  ['...\nk: 1\n---\n', 1],
  ['k: |\n  a\n\t\n  b\n\t', 'a\n\nb\n'],
  ['k:\n  a:\n\t', { a: null }],
])('%j gives %j', (text, value) => expect(read(text).value.k).toEqual(value));

test('__proto__ is a key, also where it is merged', () => {
  const { k } = read('a: &a { __proto__: { x: 1 } }\nk: { <<: *a }').value;
  expect([Object.keys(k), k.x]).toEqual([['__proto__'], undefined]);
});

test.each([
  ['k: !mine a', 'the tag !mine is unknown'],
  ['k: !!set {}', 'the tag !!set is unknown'],
  ['k: *none', 'has no anchor'],
  ['k: { <<: 1 }', 'takes a mapping'],
  ['{ [1]: 2 }', 'a key must be text'],
  ['['.repeat(50_000), 'limits.fileDepth'],
])('a file is refused: %#', (text, message) => expect(() => read(text)).toThrow(message));

test('a merged key has the place where it was written', () => {
  const { positionOf } = read('a: &a\n  x: 1\nk:\n  <<: [*a]');
  expect(positionOf(['k', 'x'])).toEqual({ line: 2, column: 3 });
});
