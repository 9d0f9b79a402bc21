import fc from 'fast-check';
import jsonata from 'jsonata';
import { expect, test } from 'vitest';
import { compileTemplate } from '../../../src/index.ts';
import { documents, textFrom } from '../../support/grammar.js';
import { canonical, deepFreeze, seeded } from '../../support/property.js';
import { PROPERTY } from '../../support/tags.js';
import { TIERS } from '../../support/tiers.js';

const lines = (text) => text.trim().split(/\s*\n\s*| {2,}/);

const RULES = {
  name: ['a', 'b', 'c', 'n', 'a', 'b'],
  literal: ['0', '1', '2', '-1', '1.5', '"a"', '"b"', '""', '"Ab c"', 'true', 'false', 'null'],
  atom: ['a', 'b', 'n', 'c', '$', '$$', '$x', '$i', '$v', '$rows', '1', '2', '"a"', 'a.b', 'b.n', '$rows.n'],
  op: ['+', '-', '*', '/', '%', '=', '!=', '<', '<=', '>', '>=', '&', 'and', 'or', 'in', '??', '?:'],
  regex: ['/a/', '/(a)(b)?/i', '/\\s/', '/b*/', '/(.)(.)/', '/\\b/', '/^|c/', '/(?=b)/', '/[^a]/'],
  unary:
    `count sum max min average string length uppercase trim number boolean not exists keys spread merge reverse
    distinct sort type abs round join clone single`.split(/\s+/),
  test: lines(`
    <atom>  <literal>  <name> <op> <literal>  <expr>  0  -1  [0, 1]  n > 0  $i  $exists(<name>)  %.n = n  $i > 0  $x  $x - 2`),
  step: lines(`
    <name>  <name>  <name>  <name>  *  **  <name>[<test>]  <name>[<test>][<test>]  <name>[]  (<expr>)  [<expr>]
    [<expr>, <expr>]  {"k": <expr>}  $<unary>()  $<unary>(<expr>)  $  $x  <name>#$i  <name>@$x  <name>[<test>]#$i  %`),
  path: lines(`
    <atom>  <name>  <name>.<step>  <path>.<step>  <path>.<step>  $rows.<step>  $$.<step>  <path>[<test>]  <path>[]  *  **.<name>
    <path>^(<name>)  <path>^(><atom>, <expr>)  <name>#$i.<step>  <name>@$x.<step>  $rows@$x.$rows@$v[<test>].<step>  $rows^(n)#$i.<step>
    (<expr>).<step>  [<expr>, <expr>].<step>  $rows#$i[<test>].<step>  $rows.b.%.<step>`),
  fn: lines(`
    $<unary>  function($v){<expr>}  function($v, $i){<expr>}  function($v, $i, $x){<expr>}  $sync  $later
    function($v)<x:x>{<expr>}  ($<unary> ~> $<unary>)  function($v){$<unary>(<expr>)}  function(){$<unary>()}`),
  expr: lines(`
    <atom>  <literal>  <path>  <path>  <path>  <path>  <expr> <op> <expr>  (<expr>) <op> <atom>  -<atom>  [<expr>]  [<expr>, <expr>]
    [[<expr>], <atom>]  [0..<atom>]  {"k": <expr>, "j": <expr>}  {<expr>: <expr>}  <path>{$string(<name>): <expr>}
    <path>{"k": <expr>}  <expr> ? <expr> : <expr>  (<expr> ? <expr>)  ($x := <expr>; <expr>)  (<atom> ? $v := <expr>; <expr>)
    (<expr>)[<test>]  (<expr>)[]  $<unary>(<expr>)  $<unary>(<path>)[]  (<expr>) ~> <fn>  $map(<expr>, <fn>)  $filter(<expr>, <fn>)
    $each(<expr>, <fn>)  $sift(<expr>, <fn>)  $single(<expr>, <fn>)  $reduce(<expr>, function($x, $v){<expr>})
    $reduce(<expr>, $append, <atom>)  $sort(<expr>, function($x, $v){<expr>})  $append(<expr>, <expr>)  $zip(<expr>, <expr>)
    $lookup(<expr>, "a")  $substring(<text>, <literal>)  $substring(<text>, <literal>, <literal>)  $contains(<text>, <regex>)
    $split(<text>, <regex>)  $split(<text>, <literal>, <literal>)  $match(<text>, <regex>)  $match(<text>, <regex>, <literal>)
    $replace(<text>, <regex>, "$2$1$0$$$x$")  $replace(<text>, <literal>, "$0")  $replace(<text>, <regex>, <fn>)  <regex>(<text>).groups
    $replace(<text>, <regex>, "-")  $trim(<text>)
    $sync(<expr>)  $later(<expr>)  $later(<expr>)  ($f := <fn>; $f(<expr>))  (<expr>) ~> |<path>|{"k": $clone([<expr>])}|
    $ ~> |<name>|{"n": $count(<expr>)}, <atom>|  ($f := function($i){$i > 0 ? $f($i - 1) : <expr>}; $f(2))  $eval("a.b[]")`),
  text: ['"Ab c ab"', '" a \\t b\\n"', '" "', '"abba"', '"😀a"', '<atom>', '$string(<atom>)'],
};

const ROWS = [
  { a: 'x', n: 2, b: [1, 2] },
  { a: 'y', n: 1, b: { a: 1 } },
  { a: 'x', n: 3 },
];

async function outcomeOf(evaluate, guard) {
  const calls = [];
  const sync = (value) => {
    calls.push(canonical(value));
    return value;
  };
  const bindings = { sync, later: async (value) => sync(value), rows: guard(ROWS), x: 1 };
  try {
    const result = await evaluate(bindings);
    return { result, text: canonical(result), calls: calls.sort() };
  } catch (error) {
    return { code: error.code };
  }
}

function isPlain(value) {
  if (typeof value !== 'object' || value === null || value._jsonata_function || value._jsonata_lambda)
    return true;
  const isBare = Array.isArray(value)
    ? Reflect.ownKeys(value).length === value.length + 1
    : Object.getPrototypeOf(value) === Object.prototype;
  return isBare && Object.values(value).every(isPlain);
}

/** jsonata appends to an empty array that it groups. Its results are the reference only where it did not. */
function watched(value, onChange) {
  const copy = structuredClone(value);
  const visit = (member) => {
    if (Array.isArray(member) && member.length === 0)
      Object.defineProperty(member, 'push', { value: onChange });
    if (typeof member === 'object' && member !== null) Object.values(member).forEach(visit);
  };
  visit(copy);
  return copy;
}

test.each(TIERS)(
  '%s, gives the results, error codes and binding calls that jsonata gives, from a frozen input',
  PROPERTY,
  async (_tier, compile) => {
    const seen = { compiled: 0, values: 0, errors: 0, otherError: 0 };
    const property = fc.asyncProperty(textFrom(RULES, 'expr', 4), documents, async (source, input) => {
      // jsonata loses the regular expressions and signatures on the left of these operators.
      fc.pre(!/(\/i?[,)(]|<x:x>).*\?[?:]/.test(source));
      // It also lets `*` find its own flag on a sequence, and appends to empty arrays in a transform's copy.
      let isUnsound =
        /\[.*\*.*]\./.test(source) || (source.includes('|') && /[[,]\[]/.test(JSON.stringify(input)));
      const guard = (value) => watched(value, () => (isUnsound = true));
      const expected = await outcomeOf((bindings) => jsonata(source).evaluate(guard(input), bindings), guard);
      if (/[[,]undefined]/.test(expected.text + expected.calls) && source.includes('{')) isUnsound = true;
      // Without a code, it is jsonata itself that crashed.
      fc.pre(!isUnsound && ('text' in expected || typeof expected.code === 'string'));

      const actual = await outcomeOf(async (bindings) => {
        const template = await compile(source, { templateType: 'jsonata' });
        if (!template.fallback) seen.compiled++;
        return template.evaluate(deepFreeze(input), bindings);
      }, deepFreeze);
      seen[expected.code ? 'errors' : 'values']++;
      // Of two members of a constructor that both fail, jsonata reports the one whose promises settle first.
      if (expected.code && 'code' in actual && /[[{].*,|{/.test(source) && actual.code !== expected.code) {
        seen.otherError++;
        return;
      }
      expect({ ...actual, result: isPlain(actual.result) }).toEqual({ ...expected, result: true });
    });
    await fc.assert(property, seeded(6000, 6000));
    expect(seen.compiled / (seen.values + seen.errors)).toBeGreaterThan(0.8);
    expect(seen.errors / 20).toBeGreaterThan(seen.otherError);
    expect(seen.values).toBeGreaterThan(seen.errors);
  },
);

test.each([
  '4',
  '$one + 3',
  '-$one',
  '-$one - 3',
  '[1, 5, -2]',
  '$later([3, 3, -9])',
  '$i = 1',
  '$later($x.n > $v.n)',
])('the filter [%s] of a join sees the positions that jsonata gives to its pairs', async (filter) => {
  const source = `rows@$x.rows@$v#$i[${filter}].[$x.n & $v.n & $i]`;
  const bindings = { one: 1, later: async (value) => value };
  const template = await compileTemplate(source, { templateType: 'jsonata' });
  const expected = await jsonata(source).evaluate({ rows: ROWS }, bindings);
  expect(expected).toBeDefined();
  expect(template.fallback).toBeFalsy();
  expect(canonical(await template.evaluate({ rows: ROWS }, bindings))).toBe(canonical(expected));
});

test.each([
  ['a@$x.a{"k": 1}', {}],
  ['a#$i{"k": 1}', {}],
  ['b.a#$i{"k": 1}', { k: 1 }],
])('%s in an empty array gives %j, as in jsonata', async (path, expected) => {
  const source = `{"found": ${path}}.found`;
  const template = await compileTemplate(source, { templateType: 'jsonata' });
  expect(await jsonata(source).evaluate([])).toEqual(expected);
  expect(await template.evaluate([])).toEqual(expected);
});

const LOOKUPS = {
  key: lines(`
    id  id  id  id  n  ref.id  $  ids  ids[0]  $string(id)  $lowercase(id)  id + 1  id & $x  n + $o.n  {"k": id}  [id]  *
    $sync(id)  (id ?? 1)  $lookup("id")`),
  wanted: lines(`
    $o.id  $o.id  $o.id  $o.id  $o.n  $o  $o.ids  $o.ref.id  1  null  $x  $none  $string($o.id)  $o.id + 1  {"k": $o.id}  [$o.id]
    $later($o.id)  $promised  $$.orders[0].id  $substringBefore($o.id)  $string()  n  ($o.n ? $o.id : n)  $o.ids[$ = 1]`),
  other: lines(`
    n > 0  n  id > 0  n >= $o.n  n > $x  id < $o.id  $exists(ref)  $not(n = 1)  $o.n  $sync(n)  $change(n)  n != $o.n
    $contains(id, /a/)  n in [0, 1]  $error("no")`),
  equal: ['id = $o.id', '<key> = <wanted>', '<key> = <wanted>', '<wanted> = <key>'],
  test: lines(`
    <equal>  <equal>  <equal>  <equal> and <other>  <other> and <equal>  <equal> and <equal>  <equal> or <other>  (<test>)  (<other>) and (<test>)
    <equal> and <other> and <equal>  <other> and <other> and <equal>`),
  pair: lines(`
    $c.id = $o.id  $o.id = $c.id  $c = $o  $c.ref.id = $o.n  $c.ids = $o.ids  $i = $o.n  $c.n + $i = $o.n  $c.id = id
    $c.n + n = $o.n  $c.id = $c.n  $c.id + 1 = $o.n`),
  join: lines(`
    <pair>  <pair>  <pair> and <pair>  <pair> and $c.n > $o.n  $c.id > 0 and <pair>  $i > $o.n and <pair>  <pair> and $change($c.n)`),
  list: ['$$.rows', '$$.rows', '$all', '$outputs.rows', '($$.rows)', '$$.[rows]', '$$.orders'],
  find: lines(`
    <list>[<test>]  <list>[<test>]  <list>[<test>].n  <list>[<test>][]  <list>[<test>][0]  <list>[<test>][<test>]  <list>#$i[<test>].$i
    $filter(<list>, function($c){<join>})  $all@$c#$i[<join>].$i`),
  before: ['0', '0', '0', '$change($o.n)', '$changeLater($o.n)', '$later(0)', '$string := $sync'],
  lookup: lines(`
    orders.($o := $; <before>; {"found": <find>})  orders.($o := $; <before>; {"found": <find>})
    $map(orders, function($o){(<before>; [<find>])})  orders@$o.rows[<test>].{"o": $o.n, "c": $}
    orders@$o.rows@$c#$i[<join>].[$o.n, $i]  orders@$o.$all@$c[<join>].{"c": $c}  orders#$x.$@$o.$$.rows@$c[<join>]{$string($x): $c.n}
    $ ~> |$|{"rows": ($rows := rows; orders.($o := $; $rows[<test>]))}|
    $ ~> |rows|($o := $; {"n": $count($$.rows[<test>]), "id": 1}), "ref"|`),
};

const shops = (() => {
  const plain = fc.constantFrom(0, 1, 2, 3);
  const text = fc.constantFrom('a', 'A', 'b', '1');
  const odd = fc.constantFrom(
    null,
    'null',
    true,
    '',
    [],
    [1],
    [[1]],
    [1, 2],
    {},
    { a: 1, b: 2 },
    { b: 2, a: 1 },
    { 0: 1, length: 1 },
  );
  const shop = (id, isTidy) => {
    const fields = { id, n: plain, ref: fc.record({ id }), ids: fc.array(id, { maxLength: 2 }) };
    const record = fc.record(fields, { requiredKeys: isTidy ? ['id', 'n'] : [] });
    const row = isTidy
      ? record
      : fc.oneof({ arbitrary: record, weight: 6 }, id, fc.array(record, { maxLength: 2 }));
    // jsonata writes to an empty array that it makes an object from.
    const isSafe = (item) => !Array.isArray(item) || item.length > 0;
    const list = fc.array(row.filter(isSafe), { minLength: 8, maxLength: 12 });
    return fc.record({ orders: list, rows: list, n: plain, id });
  };
  return fc.oneof(shop(plain, true), shop(text, true), shop(fc.oneof(plain, text, odd), false));
})();

async function lookupOutcome(template, shop) {
  const input = JSON.parse(JSON.stringify(shop));
  const { rows } = input;
  const calls = [];
  const sync = (value) => calls.push(canonical(value)) && value;
  const changes = [
    () => rows.reverse(),
    () => Object.assign(Object(rows[2]), { id: calls.length % 4 }),
    () => rows.length < 16 && rows.push({ id: 1, n: 3 }),
  ];
  const change = (kind) => {
    changes[sync(kind)]?.();
    return true;
  };
  const later = async (value) => sync(value);
  const changeLater = (kind) => later().then(() => change(kind));
  const bindings = {
    sync,
    later,
    change,
    changeLater,
    // With this, a transform writes to the very list that it looks items up in.
    clone: (value) => value,
    all: rows,
    outputs: { rows },
    x: 1,
    promised: later(1),
  };
  try {
    return { text: canonical(await template.evaluate(input, bindings)), calls };
  } catch ({ code }) {
    return { code, calls };
  }
}

test.each(TIERS)(
  '%s, looks items up as jsonata filters them, also in lists that change meanwhile',
  PROPERTY,
  async (_tier, compile) => {
    const property = fc.asyncProperty(textFrom(LOOKUPS, 'lookup', 6), shops, async (source, shop) => {
      const expected = await lookupOutcome(jsonata(source), shop);
      fc.pre(expected.text || expected.code);
      const template = await compile(source, { templateType: 'jsonata' });
      expect(await lookupOutcome(template, shop)).toEqual(expected);
    });
    await fc.assert(property, seeded(1500));
  },
);
