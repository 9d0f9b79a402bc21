import { describe, expect, test } from 'vitest';
import { compileTemplate } from '../../../src/index.ts';
import { evaluate } from '../../support/engine.js';

describe('JSONata', () => {
  test.each([
    ['$match("ab", /b/).match ?? "none"', 'b'],
    ['$contains("ab", /c/) ?: "none"', 'none'],
    ['$base64decode($base64encode("hi"))', 'hi'],
    ['$eval("$base64encode(\'hi\')")', 'aGk='],
    ['$max([1..300000])', 300000],
    ['[constructor, toString, __proto__]', []],
  ])('%s', async (source, expected) => expect(await evaluate('jsonata', source, {})).toEqual(expected));

  test('a key called __proto__ is a field', async () => {
    const result = await evaluate('jsonata', '$merge([{ key: { "marker": 1 } }]) ~> |$|{}|', {
      key: '__proto__',
    });
    expect(Object.keys(result)).toEqual(['__proto__']);
    expect(result.marker).toBeUndefined();
  });

  test('says what makes an expression fall back', async () => {
    const fallbackOf = async (source) =>
      (await compileTemplate(source, { templateType: 'jsonata' })).fallback;
    expect(await fallbackOf('a[b > 1].c')).toBeUndefined();
    expect(await fallbackOf('$substring(?, 1)')).toBe('partial application');
  });
});

test.each([
  ['$sum($map(list, function($v, $i) { list[$i] - $v }))', 0],
  ['$count($distinct([list, list].{ "a": [$], "b": 1 }))', 50_000],
])('%s does not take the square of its input', async (source, expected) => {
  let reads = 0;
  const numbers = Array.from({ length: 50_000 }, (_, index) => index);
  const list = new Proxy(numbers, {
    get: (target, key) => (++reads < 5e6 ? target[key] : expect.unreachable()),
  });
  expect(await evaluate('jsonata', source, { list })).toBe(expected);
});
