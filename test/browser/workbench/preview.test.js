import fc from 'fast-check';
import { expect, test } from 'vitest';
import { previewOf } from '../../../src/workbench/evaluation/preview.ts';
import { recordingOf } from '../../../src/workbench/evaluation/recording.ts';
import { seeded } from '../../support/property.js';
import { newRuntime, register } from '../../support/runtime.js';
import { PROPERTY } from '../../support/tags.js';

/** A function may write to `$context`, so the view that reads it has a warning after each call. */
const VIEWS = ['', ', $context'].map(
  (more) => `$string([{ "input": $, "at": [$run.index, $run.iteration] }, $outputs${more}])`,
);
const INPUT = { n: 1 };
const MAY_RETURN = [
  { template: '1', condition: '$context.n = 2', onComplete: 'return' },
  ...['call', 'broken'].map((functionName) => ({
    functionName,
    catch: { template: '0', onComplete: 'return' },
  })),
];

const named = (steps) => steps.map((step, index) => ({ name: `s${index}`, ...step }));
const some = (step) => fc.array(step, { minLength: 1, maxLength: 3 }).map(named);
const list = (step) => some(fc.oneof({ arbitrary: step, weight: 5 }, fc.constantFrom(...MAY_RETURN)));

/** `isShared` says that steps run beside these, in no fixed order, so that they leave `$context` alone. */
function steps(depth, isShared) {
  const leaf = fc.constantFrom(
    { template: '{ "from": $ }' },
    { template: '$keys($outputs)' },
    { template: '$context.n' },
    { template: isShared ? '0' : '$setContext("n", $sum([1, $context.n]))' },
    { template: '$error("no")', onError: 'continue' },
    { template: '$error("no")', catch: { template: '$run.error.message' } },
    { functionName: 'call' },
    { functionName: 'broken', onError: 'continue' },
    { functionName: 'broken', catch: { template: '[$, $run.error.status, $run.error.details]' } },
    { template: '$run.attempt < 2 ? $error("no") : 2', retry: { delay: 1 }, catch: { template: '0' } },
    { sleep: 1 },
    { steps: named([{ sleep: '1h', timeout: 1, catch: { template: '"late"' } }]) },
  );
  const inner = depth > 0 && steps(depth - 1, isShared);
  const shared = depth > 0 && steps(depth - 1, true);
  const body = inner
    ? fc.oneof(
        leaf,
        fc.record({ steps: list(inner), chain: fc.boolean() }),
        fc.record({ parallel: some(shared) }),
        inner.map((step) => ({ foreach: { items: '[3, 4]', step } })),
        inner.map((step) => ({ repeat: { while: '$run.iteration < 2', step } })),
        inner.map((step) => ({ template: '$error("no")', catch: step })),
        inner.map((step) => ({ switch: { on: '$context.n', cases: { 1: step }, default: step } })),
        list(inner).map((steps) => ({ inputTemplate: '[5, 6]', loopOverInput: true, steps })),
      )
    : leaf;
  const modifier = fc.constantFrom(
    {},
    {},
    { inputTemplate: '{ "given": $ }' },
    { condition: '$exists($context.n)' },
    { condition: 'false', else: { name: 'other', template: '"else"' } },
  );
  return fc.tuple(modifier, body).map((parts) => Object.assign({}, ...parts));
}

const templatesIn = (value, keys = []) =>
  Object.entries(Object(value) === value ? value : {}).flatMap(([key, member]) =>
    key === 'template' ? [[...keys, key]] : templatesIn(member, [...keys, key]),
  );

function withTemplate(workflow, keys, template) {
  const copy = JSON.parse(JSON.stringify(workflow));
  keys.slice(0, -1).reduce((owner, key) => owner[key], copy).template = template;
  return JSON.stringify({ templateType: 'jsonata', ...copy });
}

const FUNCTIONS = {
  call: () => ({ output: 'called' }),
  broken() {
    throw Object.assign(new Error('no'), { status: 503, why: 'down' });
  },
};

function preview(text, keys, recording, included = []) {
  const trial = {
    path: 'main.yaml',
    sources: { files: [{ path: 'main.yaml', text }, ...included], options: {}, allowsDrafts: true },
    constants: { modules: [], options: {} },
    address: { file: 'main.yaml', keys },
    input: JSON.stringify(INPUT),
    elements: {},
    recording,
  };
  return previewOf(trial, false);
}

test('a preview that gives a value without a warning gives what a run sees there', PROPERTY, async () => {
  const runtime = newRuntime();
  const counts = { cases: 0, compared: 0, recalled: 0 };
  const workflows = fc.record({ chain: fc.boolean(), steps: list(steps(2, false)) });
  const compare = async (workflow, pick, view) => {
    const places = templatesIn(workflow);
    fc.pre(places.length > 0);
    const keys = places[pick % places.length];
    const seen = [];
    const see = (value) => seen.push(value);
    const run = await runtime.run(
      register(withTemplate(workflow, keys, `$see(${view})`), { ...FUNCTIONS, see }),
      INPUT,
    );
    const recording = recordingOf(run, await runtime.events(run.id));

    const {
      outcome,
      notes = [],
      recalled,
    } = await preview(withTemplate(workflow, keys, view), keys, recording);
    counts.cases++;
    if ('obstacle' in outcome || notes.some((note) => !note.startsWith('This is the first'))) return;
    // A handler has a preview though nothing fails, and so has a step that the failure of one beside it cancels.
    const isCancelled = run.status === 'failed' && keys.includes('parallel');
    if (seen.length === 0 && (keys.includes('catch') || isCancelled)) return;
    counts.compared++;
    if (recalled.length > 0) counts.recalled++;
    expect(seen).toContain(outcome.value ?? outcome.error);
  };
  await fc.assert(fc.asyncProperty(workflows, fc.nat(), fc.constantFrom(...VIEWS), compare), seeded(300));
  expect(counts.compared).toBeGreaterThan(counts.cases / 4);
  expect(counts.recalled).toBeGreaterThan(0);
});

test.each([
  [{ functionName: 'call', catch: { template: '0', onComplete: 'return' } }, 'called'],
  [{ functionName: 'broken', onError: 'continue' }, undefined],
  [{ functionName: 'broken', inputTemplate: 'n + 1', catch: { template: '$ + $run.error.status' } }, 505],
  [{ sleep: '1h', timeout: 1, catch: { template: '"late"' } }, 'late'],
  [
    {
      template: '$error("no")',
      catch: { functionName: 'broken', inputTemplate: 'n + 1', catch: { template: '$' } },
    },
    2,
  ],
])('after a run, the output of %j is known', async (step, value) => {
  const runtime = newRuntime();
  const keys = ['steps', 1, 'template'];
  const text = withTemplate({ steps: named([step, {}]) }, keys, '$outputs.s0');
  expect((await preview(text, keys)).outcome).toMatchObject({ isRecordable: true });
  const run = await runtime.run(register(text, FUNCTIONS), INPUT);
  expect((await preview(text, keys, recordingOf(run, await runtime.events(run.id)))).outcome).toEqual({
    value,
  });
});

test('a sleep in an included workflow may run into the timeout around it', async () => {
  const keys = ['steps', 1, 'template'];
  const step = { externalWorkflow: { path: 'nap.yaml' }, timeout: 1, catch: { template: '"late"' } };
  const nap = { path: 'nap.yaml', text: 'steps: [{ name: nap, sleep: 1h }]' };
  const text = withTemplate({ steps: named([step, {}]) }, keys, '$outputs.s0');
  expect((await preview(text, keys, undefined, [nap])).outcome.obstacle).toContain('how long it waits');
});

const CALL = { functionName: 'call' };
const previewSecond = (first, template, more = {}, ...later) => {
  const keys = ['steps', 1, 'template'];
  return preview(withTemplate({ steps: named([first, more, ...later]) }, keys, template), keys);
};

test.each([
  ['$outputs.s1.%', false],
  ['$outputs.s0', false],
  ['"$outputs.s0" /* $outputs.s0 */', true],
  ['($outputs := { "s1": 1 }; $outputs.s1 % 2)', true],
])('after a function, whether %s has a value: %s', async (template, hasValue) => {
  const keys = ['steps', 2, 'template'];
  const text = withTemplate({ steps: named([CALL, { template: '1' }, {}]) }, keys, template);
  expect('value' in (await preview(text, keys)).outcome).toBe(hasValue);
});

test('a step that only mentions setContext in a text leaves $context readable', async () => {
  const { outcome } = await previewSecond({ ...CALL, inputTemplate: '"setContext"' }, '$context');
  expect(outcome).toEqual({ value: {} });
});

test('in a list where a goto leads back, $run.iteration is that of the first visit', async () => {
  const back = { condition: '$run.iteration < 2', goto: 's1' };
  expect((await previewSecond({ template: '1' }, '$run.iteration', {}, back)).outcome).toEqual({ value: 1 });
});

test.each([
  [{ onFailure: {} }, ['onFailure']],
  [{ steps: named([{ ...CALL, compensate: {} }]) }, ['steps', 0, 'compensate']],
  [{ steps: named([{ template: '1', condition: 'true', else: { name: 'e' } }]) }, ['steps', 0, 'else']],
  [
    { steps: named([{ waitFor: { signal: 'go', reminders: [{ after: '1h', step: {} }] } }]) },
    ['steps', 0, 'waitFor', 'reminders', 0, 'step'],
  ],
  [{ steps: named([{ parallel: named([{ dependsOn: ['missing'] }]) }]) }, ['steps', 0, 'parallel', 0]],
  [{ steps: named([{ goto: 's2' }, {}, CALL]) }, ['steps', 1]],
])('a preview gets into %j', async (workflow, place) => {
  const keys = [...place, 'template'];
  const text = withTemplate({ steps: named([CALL]), ...workflow }, keys, 'n + 1');
  expect((await preview(text, keys)).outcome).toEqual({ value: 2 });
});
