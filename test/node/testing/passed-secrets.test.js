import { expect, onTestFinished, test } from 'vitest';
import { createTestRuntime } from 'wakeflow/testing';

const TOKEN = 'sk-4242424242';
const HIDDEN = '[Redacted]';
const HEADER = `template: '{ "auth": "Bearer " & $originalInput.token }'`;
const SHOWN = { auth: `Bearer ${TOKEN}` };

/** Runs the steps to their end, with a stop at the first wait. `shown` is all that callers got, then and at the end. */
async function run(steps, { input = { token: TOKEN }, redact = ['token'] } = {}) {
  const { runtime, advance, stopWorker, close } = await createTestRuntime({
    workflows: {
      main: `templateType: jsonata\nsteps: [${steps}]`,
      inner: 'steps: [{ name: i, identity: true }]',
    },
    workflowOptions: {
      creationTimeBindings: {
        skip: () => ({ skipped: true }),
        header: () => SHOWN,
        fail: () => Promise.reject(new Error()),
      },
    },
    redact,
  });
  onTestFinished(close);
  const { id } = await runtime.start('main', input);
  const show = async () => [await runtime.get(id), await runtime.events(id), await runtime.export()];
  await advance();
  await stopWorker();
  const early = await show();
  if (steps.includes('waitFor')) await runtime.signal(id, 'go', { copy: TOKEN });
  await advance('1h');
  const ended = await runtime.get(id);
  expect([ended.error, ended.status]).toEqual([undefined, 'completed']);
  return { ...ended, shown: JSON.stringify([early, await show()]) };
}

const each = (step) => `foreach: { items: '[token]', step: { ${step} } }`;
const given = (step) => `inputTemplate: token, ${step}`;

test.each([
  [each('sleep: 1m'), [HIDDEN]],
  [each('identity: true'), [HIDDEN]],
  [each('steps: [{ name: b, identity: true }, { name: c, condition: "false", template: "0" }]'), [HIDDEN]],
  [each('condition: "false", template: "0", else: { name: b, identity: true }'), [HIDDEN]],
  [given('sleep: { until: "0" }'), HIDDEN],
  [given('identity: true, compensate: { name: undo, template: "0" }'), HIDDEN],
  [
    `inputTemplate: '{ "auth": "Bearer " & token, token: 1 }', sleep: 1m`,
    { auth: `Bearer ${HIDDEN}`, [HIDDEN]: 1 },
  ],
  [given('steps: [{ name: b, sleep: 1m }]'), HIDDEN],
  [given('parallel: [{ name: b, sleep: 1m }, { name: c, template: "1" }]'), { b: HIDDEN, c: 1 }],
  [given('switch: { on: "1", cases: { 1: { name: b, identity: true } } }'), HIDDEN],
  [given('repeat: { max: 2, step: { sleep: 1m } }'), HIDDEN],
  [given('repeat: { max: 2, step: { condition: "false", template: "0" } }'), HIDDEN],
  [given('repeat: { max: 2, step: { functionName: skip } }'), HIDDEN],
  [given('externalWorkflow: { path: inner }'), HIDDEN],
  [given('functionName: fail, catch: { sleep: 1m }'), HIDDEN],
  [`condition: "false", template: "0", else: { name: b, ${given('identity: true')} }`, HIDDEN],
  [`inputTemplate: '[token]', loopOverInput: true, identity: true`, [{ output: HIDDEN }]],
  [`inputTemplate: '[token]', loopOverInput: true, sleep: 1m`, [{ output: HIDDEN }]],
  [
    `inputTemplate: '[token]', loopOverInput: true, functionName: fail, catch: { identity: true }`,
    [{ output: HIDDEN }],
  ],
  [
    `inputTemplate: '[token]', type: batch, batches: [{ key: all }]`,
    [{ key: 'all', items: [HIDDEN], indices: [0] }],
  ],
  ['waitFor: { signal: go }', { copy: HIDDEN }],
])('a secret that is only passed on stays hidden: %s', async (step, expected) => {
  const { output, shown } = await run(`{ name: a, ${step} }`);
  expect(output).toEqual(expected);
  expect(shown).not.toContain(TOKEN);
});

test('so does a short one, as an element of its list', async () => {
  const steps = `{ name: a, inputTemplate: pins, loopOverInput: true, sleep: 1m },
    { name: b, foreach: { items: pins, step: { sleep: 1m } } }`;
  const { shown } = await run(steps, { input: { pins: ['p1', 'p2'] }, redact: ['pins'] });
  expect(shown).not.toMatch(/"p[12]"/);
});

test('later steps get the real value, and nothing else, after a stop', async () => {
  const { output } = await run(`{ name: a, inputTemplate: '[token]', loopOverInput: true, sleep: 1m },
    { name: b, template: '[$length($outputs.a[0].output), $keys($outputs.a[0])]' }`);
  expect(output).toEqual([TOKEN.length, 'output']);
});

test.each([
  [`{ name: a, ${each('sleep: 1m')} }, { name: b, ${HEADER} }`, SHOWN],
  [`{ name: a, ${each('sleep: 1m')} }, { name: b, template: '{ "key": token }' }`, { key: TOKEN }],
  [`{ name: a, ${HEADER} }, { name: b, inputTemplate: $outputs.a, sleep: 1m }`, SHOWN],
  [`{ name: a, steps: [{ name: b, sleep: 1m }, { name: c, ${HEADER} }] }`, SHOWN],
  [`{ name: a, ${each(HEADER)} }`, [SHOWN]],
  [`{ name: a, repeat: { max: 2, step: { ${HEADER} } } }`, SHOWN],
  [`{ name: a, repeat: { max: 2, step: { functionName: header } } }`, SHOWN],
  [`{ name: a, ${HEADER}, catch: { sleep: 1m }, compensate: { name: undo, sleep: 1m } }`, SHOWN],
  [`{ name: a, functionName: fail, catch: { ${HEADER} } }`, SHOWN],
  [`{ name: a, condition: "false", sleep: 1m, else: { name: b, ${HEADER} } }`, SHOWN],
])('a secret that is output on purpose is shown: %s', async (steps, expected) => {
  expect((await run(steps)).output).toEqual(expected);
});

test('an output that hides the secret under its own key does not reveal it elsewhere', async () => {
  const { shown } = await run(
    `{ name: a, template: '{ "token": token }' }, { name: b, ${given('sleep: 1m')} }`,
  );
  expect(shown).not.toContain(TOKEN);
});
