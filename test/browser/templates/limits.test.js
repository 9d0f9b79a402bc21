import { describe, expect, test } from 'vitest';
import { evaluate, failureOf } from '../../support/engine.js';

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
