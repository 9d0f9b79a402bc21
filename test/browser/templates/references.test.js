import { expect, test } from 'vitest';
import { compileJsonata } from '../../../src/templates/jsonata/compile.ts';
import { compileJsonTemplate } from '../../../src/templates/jsontemplate/compile.ts';
import { resolveLimits } from '../../../src/templates/limits.ts';
import { Engine } from '../../support/engine.js';

const options = { limits: resolveLimits(), inWorkflow: true, compileTimeBindings: { rate: { low: 1 } } };

/** `*` stands for all bindings. */
const pathsIn = ({ references }) => [
  ...new Set(references.filter(({ isDefined }) => !isDefined).map(({ path }) => path.join('/') || '*')),
];

test.each([
  ['$outputs.a.b + $rate', ['outputs/a/b', 'rate']],
  ['"$outputs.a" /* $outputs.b */ & outputs.c', []],
  ['$outputs.`a-b`."c.d"', ['outputs/a-b/c.d']],
  ['$outputs /* the */ . a', ['outputs/a']],
  ['$outputs.a.%', ['outputs']],
  ['$outputs.a.b.%.c', ['outputs/a']],
  ['$outputs.a.b.%.%', ['outputs']],
  ['$outputs.a[%.b = 1]', ['outputs']],
  ['$outputs.a.{ "all": % }', ['outputs']],
  ['($outputs.a).%', ['outputs']],
  ['$outputs.a.% ?? 1', ['outputs']],
  ['$outputs.a.b % 2 + items.%.c', ['outputs/a/b']],
  ['$outputs.a@$each.b', ['outputs']],
  ['$outputs@$all.a', ['outputs']],
  ['$outputs.a#$index.b', ['outputs/a/b']],
  ['$outputs.a[c = 1].b', ['outputs/a']],
  ['$outputs[c = 1].a', ['outputs']],
  ['$outputs.a^(c).b', ['outputs/a']],
  ['$outputs.**.a', ['outputs']],
  ['$outputs.*.a', ['outputs']],
  ['$outputs.(a)', ['outputs']],
  ['$lookup($outputs, key)', ['outputs']],
  ['($all := $outputs; $all.a)', ['outputs']],
  ['items.$outputs.a', ['outputs/a']],
  ['$text.tools.shout($outputs.a)', ['outputs/a', 'text/tools']],
  ['$eval(text)', ['*']],
])('the JSONata %s reads %j', (source, paths) => {
  expect(pathsIn(compileJsonata(source, options))).toEqual(paths);
});

test.each([
  ['$.outputs.a.b + $.rate', ['outputs/a/b', 'rate']],
  ['"$.outputs.a" /* $.outputs.b */ + .outputs.c // $.outputs.d', []],
  ['`$.outputs.a is ${$.outputs.b}`', ['outputs/b']],
  ['$["outputs"]["a-b"]."c.d"', ['outputs/a-b/c.d']],
  ['$.outputs.a[0].b', ['outputs/a']],
  ['$.outputs[^.key].b', ['outputs']],
  ['$.outputs.a[.rate]', ['*']],
  ['$.outputs.a{.c === 1}.b', ['outputs/a']],
  ['$.outputs{["a"]}', ['outputs']],
  ['$.outputs@all.a', ['outputs']],
  ['$.outputs..a', ['outputs']],
  ['$.outputs.*.a', ['outputs']],
  ['$..a', ['*']],
  ['const { outputs } = $; outputs.a', ['*']],
  ['$.outputs.a.map(lambda ?0)', ['outputs/a']],
  ['$.shout($.context.word)', ['shout', 'context/word']],
  ['$.context.a = 1', ['context/a']],
  ['{{$.rate.low}} + $.outputs.a', ['rate/low', 'outputs/a']],
])('the JsonTemplate %s reads %j', (source, paths) => {
  expect(pathsIn(compileJsonTemplate(source, options))).toEqual(paths);
});

async function load(templateType, template, warnings = []) {
  const steps = [
    { name: 'a', template: '{ "x": 1 }' },
    { name: 'b', template },
    { name: 'la-ter', template: '2' },
    { name: 'later', template: '3' },
  ];
  return Engine.createFromYaml(JSON.stringify({ templateType, steps }), {
    [Symbol.for('wakeflow.onWarning')]: ({ message }) => warnings.push(message),
  });
}

test.each([
  ['jsonata', '$outputs.a.%'],
  ['jsonata', '$outputs.a@$each'],
  ['jsonata', '$eval("$out" & "puts")'],
  ['jsontemplate', '$[^.key]'],
])('the %s %s gives the outputs so far, which do not come to hold themselves', async (language, template) => {
  const { outputs } = await (await load(language, template)).execute({ key: 'outputs' });
  expect(outputs.b).toEqual({ a: { x: 1 } });
});

test.each([
  ['jsonata', '"$outputs.later" /* $outputs.later */'],
  ['jsonata', '($outputs := { "later": 1 }; $outputs.later)'],
  ['jsontemplate', '"$.outputs.later" // $.outputs.later'],
  ['jsontemplate', '$.outputs.hasOwnProperty("later")'],
])('the %s %s names no step', async (language, template) => {
  const warnings = [];
  await load(language, template, warnings);
  expect(warnings).toEqual([]);
});

test.each([
  ['jsonata', '$outputs.later.%'],
  ['jsonata', '$outputs.later.`x-y`'],
  ['jsonata', '$.outputs.later'],
  ['jsontemplate', '$.outputs.later[.x]'],
])('the %s %s is refused', async (language, template) => {
  await expect(load(language, template)).rejects.toThrow(/Invalid output reference.*not executed yet/);
});

test.each([
  ['jsonata', '$outputs.`la-ter`'],
  ['jsontemplate', '$.outputs["la-ter"]'],
])('the %s %s is accepted with a warning', async (language, template) => {
  const warnings = [];
  await load(language, template, warnings);
  expect(warnings).toEqual([`Invalid output reference: ${template}, step is not executed yet.`]);
});

test('inside a group, its name is refused alone, and accepted with an index after it', async () => {
  const inGroup = (template) =>
    Engine.createFromYaml(JSON.stringify({ steps: [{ name: 'g', steps: [{ name: 'a', template }] }] }));
  await expect(inGroup('$.outputs.g')).rejects.toThrow('Invalid output reference');
  await inGroup('$.outputs.g["a" + "b"]');
});
