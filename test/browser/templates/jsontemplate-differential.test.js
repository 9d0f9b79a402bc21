import { JsonTemplateEngine } from '@rudderstack/json-template-engine';
import { JsonTemplateTranslator } from '@rudderstack/json-template-engine/build/translator.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { documents, textFrom } from '../../support/grammar.js';
import { canonical, seeded } from '../../support/property.js';
import { PROPERTY } from '../../support/tags.js';
import { TIERS } from '../../support/tiers.js';

// The original reuses its temporary variables, and a function's own can hide the one that holds its context.
// What then comes out is arbitrary, so here each temporary gets a name of its own.
let temporaries = 0;
JsonTemplateTranslator.prototype.acquireVar = function () {
  this.vars.push(`___${++temporaries}`);
  return this.vars.at(-1);
};

const lines = (text) => text.trim().split(/\s*\n\s*| {2,}/);

const RULES = {
  name: ['a', 'b', 'c', 'n', 'a', 'b', 'length', '"a"'],
  literal: [
    '0',
    '1',
    '2',
    '1.5',
    '"a"',
    '"A"',
    '""',
    '"ab C"',
    'true',
    'false',
    'null',
    'undefined',
    '[1, "a"]',
    '/a/i',
  ],
  atom: [
    '.a',
    '.b',
    '.n',
    '^.a',
    '^.n',
    'x',
    'y',
    'o.k',
    '$.rows',
    '$.context.k',
    '1',
    '2',
    '"a"',
    '(.)',
    '.a.b',
  ],
  op: `+ - * ** % << >> < <= > >= == != === !== ^= ^== =^ ==^ $= $== =$ ==$ =* ==* =~ && || ?? in nin contains size empty
    anyof noneof subsetof`.split(/\s+/),
  method: 'sum max min avg stddev first last keys length toString flat toUpperCase reverse'.split(' '),
  root: ['', '', '^', 'o', '$.rows', '$.rows', 'x', '[1, [2, 3]]', '(.a)'],
  kind: ['', '', '~r ', '~s '],
  part: lines(`
    .<name>  .<name>  .<name>  .*  ..<name>  ..*  [0]  [-1]  .1  [<expr>]  [0, 1]  ["a", "n"]  [...[0, "a"]]  [1:]  [:<atom>]  [0:-1]
    [*]  []  {<expr>}  {.n > 1}  [?(<expr>)]  {["a", <atom>]}  {~["a"]}  .(<expr>)  .(<expr>; <expr>)  .({k: <expr>})
    @x.<name>  #y.(<expr>)  @x#y.([x, y])  .(<atom> ? {<statement>; <expr>})`),
  path: lines(`
    <atom>  <kind><root>.<name>  <kind><root>.<name><part>  <kind><root>.<name><part><part>  $.rows<part>  $.rows<part><part>
    <kind>^<part>  (<expr>)<part>  (~j $.<name><part>)`),
  fn: lines(`
    lambda ?0  lambda <expr>  lambda ?0.<name>  lambda [?1, <expr>]  function(x){<expr>}  function(x, ...y){<statement>; <expr>}
    function(y){y ? {return <expr>}; <expr>}  function(){}  function(x){;}`),
  expr: lines(`
    <atom>  <literal>  <path>  <path>  <path>  (<expr>) <op> <expr>  <atom> <op> <literal>  <atom> <op> <atom> <op> <atom>
    !<expr>  -(<expr>)  typeof <expr>  (<expr> ? <expr> : <expr>)  (<expr> ? <expr>)  [<expr>, <expr>]  [...<path>, <atom>]
    ({k: <expr>, "j": <expr>, x})  ({...<expr>, [<atom>]: <expr>})  ({@e [e.key + "!"]: [e.value, <atom>]})  (<statement>; <expr>)
    (<path>).<method>()  x.<method>()  (<path>).index(<literal>)  (<path>).map(<fn>)  $.rows.filter(<fn>)  (<fn>)(<expr>, 1)
    $.sync(<expr>)  await $.later(<expr>)  await <expr>  \`p\${<atom>}\${<atom>}\`  \`\${<atom>}\${<atom>}\`  ???[<expr>, <expr>]
    {{ $.setting }}  {{ $.list.map(lambda ?0 + 1) }}  ({{{{ $.code }}}})  Math.max(<expr>, 1)  JSON.stringify(<expr>)
    Object.keys(<expr>)  new Array(<atom>, 1)  x++  --y  await Promise.all($.rows.map(async lambda [await $.later(?0), ^.n]))`),
  statement: lines(`
    <expr>  <expr>  let z = <expr>  const {a, n} = <expr>  let x = <expr>  x = <expr>  y += <expr>  o.k = <expr>  o[<atom>] = <expr>
    $.context.k = <expr>  $.context.k.n *= 2  <expr> ? {<statement>; <statement>} : {<statement>; <expr>}  <expr> ? return <expr>
    <expr> ? throw new Error("thrown")  <expr> ? y = <expr>  for (let i = 0; i < 3; i++) {<statement>; y = y + i}
    for (let j = 0; j < 3; j++) {<expr> ? continue; <statement>; j > <atom> ? {break}; o.f = lambda j}`),
  program: lines(`
    let x = .a; let y = 1; let o = {k: .b}; <expr>
    let x = .b; let y = .n; let o = {k: [1]}; true ? {<statement>; <statement>}
    let x = 2; let y = 0; let o = {a: .a}; true ? {<statement>; <statement>; [x, y, o]}`),
};

const MAPPINGS = {
  name: ['a', 'b', 'n'],
  from: [
    '$.<name>',
    '$.<name>.<name>',
    '$.<name>[*].<name>',
    '$.<name>[0]',
    '$.<name>.*',
    '$.<name>.*.<name>',
    '1',
    '$',
  ].concat([
    '$.<name>[?(@.n > 0)].<name>',
    '$.<name>[*].#i.<name>',
    '$.<name>[*].b[*].n',
    '$.<name> ?? $.n',
    '$..n',
  ]),
  to: [
    '$.<name>',
    '<name>',
    '$.<name>.<name>',
    '$.<name>[*].<name>',
    '$.<name>[0].<name>',
    '$.<name>.*',
    '$.<name>.*.<name>',
  ].concat(['$', '$[*].<name>', '$.<name>[*]', '$.<name>[*].#i', '$.<name>[*].b[*].n', '$.<name>[0]']),
  one: ['{"from": "<from>", "to": "<to>"}', '{"input": "<from>", "output": "<to>"}'],
  list: ['[<one>]', '[<one>, <one>]', '[<one>, <one>, <one>]'],
};

const compileTimeBindings = { setting: { k: [1, 'a'] }, list: [1, 2], code: '.a ?? .n' };

async function outcomeOf(compile, input) {
  const calls = [];
  const sync = (value) => {
    calls.push(canonical(value));
    return value;
  };
  const rows = [{ a: 'x', n: 2, b: [1, 2] }, { a: 'y', n: 1, b: { a: 1 } }, { n: 3 }];
  const bindings = { sync, later: async (value) => sync(value), rows, context: { k: { n: 1 } } };
  const data = structuredClone(input);
  let template;
  try {
    template = await compile();
  } catch {
    return { refused: true };
  }
  try {
    const result = await template.evaluate(data, bindings);
    return { state: canonical([result, data, bindings.context]), calls };
  } catch (error) {
    return { failed: error.name };
  }
}

async function compare(compile, sources, options, toOriginal, settings) {
  let values = 0;
  const property = fc.asyncProperty(sources, documents, options, async (source, input, chosen) => {
    const expected = await outcomeOf(() => JsonTemplateEngine.create(toOriginal(source), chosen), input);
    // `(a; await b)` is refused by the original only because it makes a function of the block.
    fc.pre(!(expected.refused && source.includes('await')));
    // The text of a function and the order of what it does when nobody awaits it are not part of the language.
    fc.pre(
      expected.failed !== 'RangeError' &&
        !/___|\[native code]|object Promise/.test(expected.state + expected.calls),
    );
    if (expected.state) values++;
    expect(await outcomeOf(() => compile(source, chosen), input)).toEqual(expected);
  });
  await fc.assert(property, settings);
  expect(values).toBeGreaterThan(settings.numRuns / 4);
}

test.each(TIERS)(
  '%s templates give the results, changes and binding calls of the generated code',
  PROPERTY,
  (_tier, compile) => {
    const options = fc
      .constantFrom('simple', 'rich')
      .map((defaultPathType) => ({ defaultPathType, compileTimeBindings }));
    return compare(compile, textFrom(RULES, 'program', 5), options, (source) => source, seeded(5000));
  },
);

test.each(TIERS)('%s mappings give the results of the generated code', PROPERTY, (_tier, compile) =>
  compare(
    compile,
    textFrom(MAPPINGS, 'list', 5),
    fc.constant({ mappings: true, defaultPathType: 'json' }),
    JSON.parse,
    seeded(2000),
  ),
);
