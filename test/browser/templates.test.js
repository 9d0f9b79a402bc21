import { describe, expect, test } from 'vitest';
import { compileTemplate } from '../../src/index.ts';
import { evaluate, failureOf, oneStep, outputOf } from '../support/engine.js';

describe('limits', () => {
  const limits = { templateTime: 60 };
  test.each([
    ['jsonata', '($f := function($n) { $f($n + 1) }; $f(0))', 'TIME_LIMIT'],
    ['jsonata', '($f := function($n) { 1 + $f($n + 1) }; $f(0))', 'DEPTH_LIMIT'],
    ['jsonata', '($f := function($n) { [$f($n), $f($n)] }; $f(0))', 'DEPTH_LIMIT'],
    ['jsonata', '[1..10000].([1..10000])', 'SIZE_LIMIT'],
    ['jsonata', '$count([1..9000].$count([1..9000][$ > 1]))', 'TIME_LIMIT'],
    ['jsonata', '($g := $substring(?, 1); $f := function($n) { $f($n + 1) }; $f(0))', 'TIME_LIMIT'],
    ['jsonata', '($g := $substring(?, 1); $f := function($n) { 1 + $f($n) }; $f(0))', 'DEPTH_LIMIT'],
    ['jsontemplate', 'for (;;) { 1 }', 'TIME_LIMIT'],
    ['jsontemplate', 'for (;;) { await 1 }', 'TIME_LIMIT'],
    ['jsontemplate', '(function() { for (;;) { true ? continue } })()', 'TIME_LIMIT'],
    ['jsontemplate', 'let f = function(n) { f(n + 1) + 1 }; f(0)', 'DEPTH_LIMIT'],
    ['jsontemplate', 'let a = [1]; for (;;) { a = [...a, ...a] }', 'SIZE_LIMIT'],
  ])('%s %s ends with %s', async (language, source, code) => {
    const chosen = code === 'TIME_LIMIT' ? limits : { arrayLength: 100_000, callDepth: 500 };
    expect(await failureOf(evaluate(language, source, {}, {}, { limits: chosen }))).toMatchObject({ code });
  });

  test.each([
    ['jsontemplate', '"-".repeat(500000000).split("")', 'textLength'],
    ['jsontemplate', '"".padEnd(500000000)', 'textLength'],
    ['jsontemplate', 'let s = "-"; for (;;) { s = s + s }', 'textLength'],
    ['jsontemplate', 'let s = "-"; for (;;) { s += s }', 'textLength'],
    ['jsontemplate', 'let o = { s: "-" }; for (;;) { o.s += o.s }', 'textLength'],
    ['jsontemplate', 'let s = "-"; for (;;) { s = `${s}${s}` }', 'textLength'],
    ['jsontemplate', 'let s = "-"; for (;;) { s = s.concat(s) }', 'textLength'],
    ['jsontemplate', '"-".repeat(40000000).split("")', 'arrayLength'],
    ['jsontemplate', 'Object.entries("-".repeat(40000000))', 'arrayLength'],
    ['jsontemplate', '({ ..."-".repeat(40000000) })', 'arrayLength'],
    ['jsontemplate', 'Array.from({ length: 500000000 })', 'arrayLength'],
    ['jsonata', '($f := function($s) { $f($s & $s) }; $f("-"))', 'textLength'],
    ['jsonata', '($g := $substring(?, 1); $f := function($s) { $f($s & $s) }; $f("-"))', 'textLength'],
    ['jsonata', '($f := function($s) { $f($join([$s, $s])) }; $f("-"))', 'textLength'],
  ])('%s %s is held to limits.%s', async (language, source, limit) => {
    const error = await failureOf(evaluate(language, source, {}));
    expect(error).toMatchObject({ code: 'SIZE_LIMIT', message: expect.stringContaining(limit) });
  });

  test('the pairs that a join rejects do not count as an array', async () => {
    const rows = Array.from({ length: 200 }, (_, id) => ({ id }));
    const join = (filter) =>
      evaluate(
        'jsonata',
        `$count(rows@$a.rows@$b[${filter}].$b.id)`,
        { rows },
        {},
        { limits: { arrayLength: 1000 } },
      );
    expect(await join('$a.id = $b.id')).toBe(200);
    expect(await failureOf(join('$a.id != $b.id'))).toMatchObject({ code: 'SIZE_LIMIT' });
  });

  test('waiting for a binding is not counted', async () => {
    const wait = () => new Promise((resolve) => setTimeout(resolve, 2, 1));
    expect(await evaluate('jsonata', '$sum([1..200].$wait())', {}, { wait }, { limits })).toBe(200);
  });

  test('deep recursion within the limit works', async () => {
    const source = '($f := function($n) { $n = 0 ? 0 : 1 + $f($n - 1) }; $f(9000))';
    expect(await evaluate('jsonata', source)).toBe(9000);
  });
});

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

describe('a JsonTemplate cannot leave its box', () => {
  test.each([
    'fetch("/")',
    'self',
    'globalThis',
    'chrome.runtime',
    'indexedDB.name',
    'eval("1")',
    'Function("return 1")()',
    'Reflect.get({}, "a")',
    'setTimeout("1", 0)',
    '"".constructor.constructor("return 1")()',
    'let f = lambda 1; f.constructor("return 1")()',
    'let f = async lambda 1; f["con" + "structor"]("return 1")()',
    'let f = lambda 1; let c = f[["constructor"]]; c("return 1")()',
    'let f = lambda 1; let {constructor} = f; constructor("return 1")()',
    'let f = lambda 1; let c = ~r f.constructor; c("return 1")()',
    '$.getByPaths($.values, "constructor")("return 1")()',
    '$.getByPaths([], "constructor.prototype").push(1)',
    'Object.getPrototypeOf({})',
    'Object.setPrototypeOf({}, null)',
    'Object.defineProperty({}, "a", {})',
    'Object.getOwnPropertyDescriptor(Array, "prototype")',
    'Object.create({})',
    '({}).__lookupGetter__("__proto__")',
    'let o = {}; o.__proto__.marker = 1',
    'let o = {}; o.constructor.prototype.marker = 1',
    'let k = ["__proto__"]; let o = {}; o[k].marker = 1',
    'Object.prototype.marker = 1',
    'Object.assign(Array.prototype, {marker: 1})',
    'Object.assign([].map, {marker: 1})',
    'let m = [].map; m.marker = 1',
    'Math.max = 1',
    'JSON = 1',
    '[].push.call(Array.prototype, 1)',
    'Error.captureStackTrace({})',
  ])('%s', async (source) => {
    // A call on something missing is skipped, and so gives nothing instead of an error.
    const failed = (error) => expect(error.name).toBe('WorkflowExecutionError');
    await outputOf(oneStep(source), {}).then((output) => expect(output).toBeUndefined(), failed);
    expect([{}.marker, [].marker, [].map.marker, [][0]]).toEqual(Array(4).fill(undefined));
  });

  test.each([
    'let o = {}; o["__proto__"] = {marker: 1}; o',
    '({"__proto__": {marker: 1}})',
    '({...JSON.parse(.json)})',
    'Object.assign({}, JSON.parse(.json))',
  ])('%s makes a field', async (source) => {
    const result = await evaluate('jsontemplate', source, { json: '{"__proto__": {"marker": 1}}' });
    expect(Object.getPrototypeOf(result)).toBe(Object.prototype);
    expect(Object.keys(result)).toEqual(['__proto__']);
  });

  test.each([
    ['.constructor', 'data'],
    ['(function() { this })()', undefined],
    ['[Math.max(1, 2), parseInt("7"), new Date(0).toISOString()]', [2, 7, '1970-01-01T00:00:00.000Z']],
    ['new URL("https://a.example/?q=1").searchParams.get("q")', '1'],
    ['Object.prototype.hasOwnProperty.call(^, "constructor")', true],
    ['await new Promise(function(resolve) { setTimeout(resolve, 1, 5) })', 5],
  ])('%s works', async (source, expected) => {
    expect(await evaluate('jsontemplate', source, { constructor: 'data' })).toEqual(expected);
  });

  test.each([
    ['(function() {})()', undefined],
    ['await (async function(x) { ; })(1)', undefined],
    ['[1, 2].map(function() {})', [undefined, undefined]],
    ['[(;), 1]', [undefined, 1]],
    [';', undefined],
  ])('%s, a body without statements, is valid', async (source, expected) => {
    expect(await evaluate('jsontemplate', source, {})).toStrictEqual(expected);
  });

  test('an assignment without let lasts for one evaluation', async () => {
    const template = await compileTemplate('.set ? leaked = 1; leaked');
    expect(await template.evaluate({ set: true })).toBe(1);
    await expect(template.evaluate({})).rejects.toThrow('leaked is not defined');
    expect(globalThis.leaked).toBeUndefined();
  });
});

describe('long work lets other events in', () => {
  // Each goes on until a timer has fired, and so meets the time limit if none can.
  test.each([
    ['jsonata', '($wait := function() { $state.isDone ? true : $wait() }; $wait())'],
    ['jsonata', '$exists($list[$state.isDone or $count($list[$ < 0]) < 0])'],
    ['jsontemplate', 'for (; !$.state.isDone; ) { 1 }; true'],
    ['jsontemplate', '$.list{$.state.isDone || $.list{. < 0}}[].length > 0 || $.state.isDone'],
  ])('%s %s', async (language, source) => {
    const state = { isDone: false };
    setTimeout(() => Object.assign(state, { isDone: true }));
    const list = Array.from({ length: 20_000 }, (_, index) => index + 1);
    expect(await evaluate(language, source, {}, { state, list })).toBe(true);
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
