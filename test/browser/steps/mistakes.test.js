import { describe, expect, test } from 'vitest';
import { compileTemplate } from '../../../src/index.ts';
import { FUNCTION_NAMES } from '../../../src/templates/jsonata/functions/names.ts';
import { Engine, failureOf, oneStep } from '../../support/engine.js';
import { newRuntime, spy } from '../../support/runtime.js';

const bindings = { shout: (word) => word, text: { trimmed: (word) => word }, vat: 0.2, later: async () => 1 };
const BOUND = 'bindings: [{ path: tools }]\n';
const fileOf = (language, template) =>
  `templateType: ${language}\n${BOUND}steps:\n  - name: a\n    template: |\n${template.replace(/^/gm, '      ')}`;

function register(yaml) {
  Engine.registerModule('tools', bindings);
  Engine.registerWorkflow('w.yaml', yaml);
  return 'w.yaml';
}

async function warningsOf(yaml, checksNames = true) {
  const warnings = [];
  await Engine.createFromRegisteredWorkflow(register(yaml), {
    [Symbol.for('wakeflow.checksNames')]: checksNames,
    [Symbol.for('wakeflow.onWarning')]: ({ line, column, message }) =>
      warnings.push(`${line}:${column} ${message}`),
  }).catch(({ problems }) => warnings.push(...problems.map(({ message }) => `error: ${message}`)));
  return warnings;
}

const IS_JSONATA = 'It is valid JSONata: is "templateType: jsonata" missing?';
const IS_JSON_TEMPLATE = 'It is valid JsonTemplate: is "templateType: jsontemplate" missing?';

describe('names that nothing binds', () => {
  test.each([
    ['jsonata', '$summ([1,2])', '6:7 nothing binds "$summ". Did you mean "$sum"?'],
    ['jsonata', '"$vta" &\n  $vta & $vta', '7:9 nothing binds "$vta". Did you mean "$vat"?'],
    ['jsonata', '(($inner := 1); $inner)', '6:23 nothing binds "$inner".'],
    ['jsonata', '$map(a, function($item) { $itme })', '6:33 nothing binds "$itme". Did you mean "$item"?'],
    ['jsonata', '1 ~> $summ', '6:12 nothing binds "$summ". Did you mean "$sum"?'],
    ['jsonata', '$summ(?, 1)', '6:7 nothing binds "$summ". Did you mean "$sum"?'],
    ['jsonata', '$exists($outptus.a)', '6:15 nothing binds "$outptus". Did you mean "$outputs"?'],
    ['jsonata', '$text.trimed(a)', '6:7 nothing binds "$text.trimed". Did you mean "$text.trimmed"?'],
    [
      'jsonata',
      '$.shout(a)',
      `6:7 in JSONata "$.shout" is a field of the input. Did you mean "$shout"? ${IS_JSON_TEMPLATE}`,
    ],
    [
      'jsonata',
      '$.originalInput.a',
      `6:7 in JSONata "$.originalInput" is a field of the input. Did you mean "$originalInput"? ${IS_JSON_TEMPLATE}`,
    ],
    ['jsonata', '1 + Math.max(1, 2)', `6:11 JSONata has no "Math.max". ${IS_JSON_TEMPLATE}`],
    ['jsonata', 'sum(prices)', '6:7 in JSONata "sum" is a field of the input. Did you mean "$sum"?'],
    ['jsontemplate', '// $.summ\n$.summ([1,2])', '7:7 nothing binds "$.summ". Did you mean "$.sum"?'],
    [
      'jsontemplate',
      'let total = 1;\n({ totl: "totl", b: totl })',
      '7:27 nothing binds "totl". Did you mean "total"?',
    ],
    ['jsontemplate', 'shout(.a)', '6:7 nothing binds "shout". Did you mean "$.shout"?'],
    ['jsontemplate', 'new Dat()', '6:11 nothing binds "Dat". Did you mean "Date"?'],
    ['jsontemplate', `\`$.vta \${$.vta}\``, '6:16 nothing binds "$.vta". Did you mean "$.vat"?'],
    ['jsontemplate', '$.text.trimed(1)', '6:7 nothing binds "$.text.trimed". Did you mean "$.text.trimmed"?'],
    [
      'jsontemplate',
      'kind = "a"',
      `6:7 nothing binds "kind". A field of the input is written ".kind". ${IS_JSONATA}`,
    ],
  ])('%s: %s', async (language, template, warning) => {
    expect(await warningsOf(fileOf(language, template))).toEqual([warning]);
  });

  test('JSONata without its templateType', async () => {
    expect(await warningsOf(oneStep('$sum(items.price)'))).toEqual([
      `3:16 nothing binds "$sum". Did you mean "$.sum"? ${IS_JSONATA}`,
      `3:21 nothing binds "items". A field of the input is written ".items". ${IS_JSONATA}`,
    ]);
  });

  test.each([
    [
      'jsonata',
      '[$, $$, $outputs, $context, $run.id, $originalInput, $setContext("a", $now()), $millis(), $log(1)]',
    ],
    [
      'jsonata',
      '($even := function($n) { $n = 0 or $odd($n - 1) }; $odd := function($n) { $even($n) }; $even(2))',
    ],
    ['jsonata', 'a@$x#$i.b[$x.c = $i]^($x.d)#$j.{ "k": $j }'],
    ['jsonata', '$vat[0]#$i.$i'],
    ['jsonata', '[$x := 1, $x]'],
    ['jsonata', '($eval("$y := 1"); $y)'],
    ['jsonata', '[$exists($given) ? $given : 0, $other ?? 1]'],
    ['jsonata', '[$text.trimmed(word), $.context.ip, $.vat, a.(%.b), { "sum": $sum }.sum([1])]'],
    [
      'jsontemplate',
      '[^, $.outputs, $.run.id, $.keys(), $.text.keys(), Math.max(1), this, new Date(), $[.a], undefined]',
    ],
    [
      'jsontemplate',
      'const f = function(n, ...rest) { n ? g(rest) : f(1) }; const g = function() { arguments }; f(0)',
    ],
    ['jsontemplate', 'const {a, b} = ^; for (let i = 0; i < a; i++) { n = i }; $.context.n = n + b'],
    ['jsontemplate', '.a@item#i.({ x: item.b, i: i }); .a.map(lambda ?0 + 1); .({ @e [e.key]: e.value })'],
    [
      'jsontemplate',
      '[$.given ?? 1, typeof $.other, $.third === undefined ? 0 : $.third, {{ $.vat }}, ~j $.field]',
    ],
  ])('%s has none in %s', async (language, template) => {
    expect(await warningsOf(fileOf(language, template))).toEqual([]);
  });

  test('every kind of template is checked, and only when that is asked for', async () => {
    const yaml = `templateType: jsonata
runs: { key: $inKey }
steps:
  - { name: a, condition: $inCondition, inputTemplate: $inInput, template: $inBody }
  - { name: b, waitFor: { signal: go, promptTemplate: $inPrompt } }`;
    expect(await warningsOf(yaml, false)).toEqual([]);
    const names = (await warningsOf(yaml)).map((warning) => /\$\w+/.exec(warning)[0]);
    expect(names.sort()).toEqual(['$inBody', '$inCondition', '$inInput', '$inKey', '$inPrompt']);
  });

  test('the bindings of a group count inside it only', async () => {
    const yaml = `steps:
  - { name: g, bindings: [{ name: own, value: 1 }], steps: [{ name: a, template: $.own }] }
  - { name: b, template: $.own }`;
    expect(await warningsOf(yaml)).toEqual(['3:26 nothing binds "$.own".']);
  });

  test.each([
    ['bindings: [{ path: gone }]\nsteps: [{ name: a, template: $.lost() }]', 'Binding not found'],
    [
      'steps: [{ name: g, bindings: [{ path: gone }], steps: [{ name: a, template: $.lost() }] }]',
      'Binding not found',
    ],
    ['bindings: [{ name: lost, path: tools }]\nsteps: [{ name: a, template: $.lost() }]', 'has no "lost"'],
  ])('what is reported as missing is not reported again: %s', async (yaml, complaint) => {
    expect(await warningsOf(yaml)).toEqual([expect.stringContaining(complaint)]);
  });

  test('every function that is suggested exists', async () => {
    const source = `[${FUNCTION_NAMES.map((name) => `$type($${name})`)}]`;
    const types = await (await compileTemplate(source, { templateType: 'jsonata' })).evaluate();
    expect(types).toEqual(FUNCTION_NAMES.map(() => 'function'));
  });
});

describe('calling something unbound', () => {
  const CALL = 'Attempted to invoke a non-function';
  const SUM = 'Did you mean "$sum"?';
  test.each([
    ['jsonata', '1 +\n$summ ([1])', 'T1006', `${CALL}: $summ at w.yaml:7:7. ${SUM}`],
    ['jsonata', '$later() + $summ(1)', 'T1006', `${CALL}: $summ at w.yaml:6:18. ${SUM}`],
    ['jsonata', 'false ? $summ(1) : $summ(2)', 'T1006', `${CALL}: $summ at w.yaml:6:26. ${SUM}`],
    ['jsonata', '$map([1], function($n) { $summ($n) })', 'T1006', `${CALL}: $summ at w.yaml:6:32. ${SUM}`],
    ['jsonata', '$eval("1") + $summ(1)', 'T1006', `${CALL}: $summ at w.yaml:6:20. ${SUM}`],
    [
      'jsonata',
      '$map($eval("1"), function($n) { $summ($n) })',
      undefined,
      `${CALL}: $summ at w.yaml:6:39. ${SUM}`,
    ],
    [
      'jsonata',
      '$summ(?)',
      'T1008',
      `Attempted to partially apply a non-function: $summ at w.yaml:6:7. ${SUM}`,
    ],
    [
      'jsonata',
      '1 ~> $summ',
      'T2006',
      `The right side of the function application operator ~> must be a function: $summ at w.yaml:6:12. ${SUM}`,
    ],
    ['jsonata', 'sum(1)', 'T1005', `${CALL}: sum at w.yaml:6:7. ${SUM}`],
    ['jsonata', '<<a: {$summ(1)}>>', 'T1006', `${CALL}: $summ at w.yaml:6:13. ${SUM}`],
    ['jsonata', '$vat()', 'T1006', `${CALL}: $vat at w.yaml:6:7.`],
    [
      'jsonata',
      '$text.trimed(1)',
      'T1006',
      `${CALL}: $text.trimed at w.yaml:6:7. Did you mean "$text.trimmed"?`,
    ],
    [
      'jsontemplate',
      'await $.later();\n1 + $.summ([1])',
      undefined,
      '$.summ is not a function at w.yaml:7:11. Did you mean "$.sum"?',
    ],
    ['jsontemplate', '$.max(1, 2)', undefined, '$.max is not a function at w.yaml:6:7.'],
    [
      'jsontemplate',
      '$.text.trimed(1)',
      undefined,
      '$.text.trimed is not a function at w.yaml:6:7. Did you mean "$.text.trimmed"?',
    ],
    [
      'jsontemplate',
      'parseInr("1")',
      undefined,
      'parseInr is not defined at w.yaml:6:7. Did you mean "parseInt"?',
    ],
    [
      'jsontemplate',
      '$sum([1])',
      undefined,
      `$sum is not defined at w.yaml:6:7. Did you mean "$.sum"? ${IS_JSONATA}`,
    ],
  ])('%s: %s', async (language, template, code, message) => {
    const path = register(fileOf(language, template));
    const error = await failureOf((await Engine.createFromRegisteredWorkflow(path)).execute({}));
    expect([error.code, error.message]).toEqual([code, message]);
    expect((await newRuntime().run(path, {})).error).toMatchObject({ code: code ?? 'STEP_FAILED', message });
  });

  test('what `execute` binds is suggested, and an error of a binding keeps its words', async () => {
    const engine = await Engine.createFromYaml(oneStep('$.greet()'));
    expect((await failureOf(engine.execute({}, { greets() {} }))).message).toContain(
      'Did you mean "$.greets"?',
    );
    const greet = () => {
      throw new TypeError('other is not a function');
    };
    expect((await failureOf(engine.execute({}, { greet }))).message).toBe('other is not a function');
  });
});

test.each([
  [
    'jsonata',
    'inner',
    '$outputs.a.x',
    '"a" is a step of the group "outer/inner". Write $outputs.outer.inner.a.x',
  ],
  [
    'jsonata',
    'inner',
    '$outputs.inner.a',
    '"inner" is a step of the group "outer". Write $outputs.outer.inner.a',
  ],
  [
    'jsonata',
    'in-ner',
    '$outputs.outer.a',
    '"a" is a step of the group "outer/in-ner". Write $outputs.outer.`in-ner`.a',
  ],
  [
    'jsontemplate',
    'in-ner',
    '$.outputs.a',
    '"a" is a step of the group "outer/in-ner". Write $.outputs.outer["in-ner"].a',
  ],
  [
    'jsontemplate',
    'inner',
    '$.outputs.outer.top',
    '"top" is a step of the workflow itself. Write $.outputs.top',
  ],
])('a step of a group is spelt out: %s, %s, %s', async (templateType, name, reference, advice) => {
  const create = (template) => {
    const steps = [
      { name: 'a', template: '{ "x": 1 }' },
      { name: 'b', template },
    ];
    const all = [
      { name: 'top', template: '2' },
      { name: 'outer', steps: [{ name, steps }] },
    ];
    return Engine.createFromYaml(JSON.stringify({ templateType, steps: all }));
  };
  const [{ message }] = (await failureOf(create(reference))).problems;
  expect(message).toBe(`Invalid output reference: ${reference}, ${advice}`);
  expect((await (await create(advice.split('Write ')[1])).execute({})).output).toBeDefined();
});

test('keys beside `output` are warned of once for a step', async () => {
  const warn = spy(console, 'warn').mockImplementation(() => {});
  const creationTimeBindings = {
    lossy: (output) => ({ output, status: 200, usage: 1 }),
    whole: (output) => ({ output, error: null, skipped: false, outputs: {} }),
  };
  const yaml = `steps:
  - { name: fine, functionName: whole }
  - name: g
    steps: [{ name: ask, functionName: lossy, loopOverInput: true }]`;
  const engine = await Engine.createFromYaml(yaml, { creationTimeBindings });
  await engine.execute([1, 2]);
  expect((await engine.execute([3])).output).toEqual([{ output: 3 }]);
  expect(warn.mock.calls).toEqual([
    [
      '<inline>:4:40 step "g/ask": lossy returned "output" beside "status", "usage", and only "output" is kept. To keep all, return { output: { output, status, usage } }.',
    ],
  ]);
});
