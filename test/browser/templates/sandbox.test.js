import { describe, expect, test } from 'vitest';
import { compileTemplate } from '../../../src/index.ts';
import { evaluate, oneStep, outputOf } from '../../support/engine.js';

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
