// @module-tag long
import { expect, test } from 'vitest';
import { told } from '../../../../scripts/wop/client.mjs';
import { useWop } from '../../../support/wop.js';
import { definition, node, outputOf } from '../../../support/wop-definitions.js';

const draw = (id, config) => node(id, 'test.draw', config);
const note = (id, source) =>
  node(
    id,
    'channelWrite',
    { channelName: 'tokens', reducer: 'append' },
    { value: outputOf(source, 'token') },
  );
const wop = await useWop(
  [
    definition('line', [draw('one'), note('note one', 'one'), draw('two'), note('note two', 'two')]),
    definition(
      'race',
      [draw('slow', { ms: 150 }), note('note slow', 'slow'), draw('fast'), note('note fast', 'fast')],
      { edges: [] },
    ),
    definition('gated', [node('gate', 'approvalGate'), draw('after')]),
    definition('stuck', [node('call', 'subWorkflow', { workflowId: 'gated' })]),
    definition('unlucky', [draw('beside', { ms: 5000 }), draw('trip', { ms: 50, fails: true })], {
      edges: [],
    }),
    definition('parent', [
      node('call', 'subWorkflow', { workflowId: 'line', outputMapping: { tokens: 'tokens' } }),
    ]),
  ],
  {
    files: {
      'own.yaml': `
        templateType: jsonata
        steps:
          - { name: one, template: '($setContext("one", $random()); $context.one)' }
          - { name: two, template: '($setContext("two", $random()); $context.two)' }`,
    },
  },
);

async function fork(id, fromSeq, mode, status = 'completed', more = {}) {
  const { body } = await wop.post(`/v1/runs/${id}:fork`, { fromSeq, mode, ...more });
  return { ...(await wop.until(body.runId, status)), events: await wop.events(body.runId) };
}
const run = async (...args) => {
  const snapshot = await wop.run(...args);
  return { ...snapshot, events: await wop.events(snapshot.runId) };
};
const outputsOf = ({ events }, nodeId) =>
  events.find((one) => one.type === 'node.completed' && one.nodeId === nodeId);
const facts = (events) =>
  events.map(({ type, nodeId, payload }) => [type, nodeId, payload.outputs, payload.value, payload.error]);

test.each([
  ['line', ['one', 'two']],
  ['race', ['fast', 'slow']],
  ['own.yaml', ['one', 'two']],
])('%s can be forked from every sequence', async (workflow, effects) => {
  const source = await run(workflow);
  for (const fromSeq of source.events.keys()) {
    const branch = await fork(source.runId, fromSeq, 'branch');
    expect(facts(branch.events.slice(0, fromSeq))).toEqual(facts(source.events.slice(0, fromSeq)));
    expect(told(branch.events).sort()).toEqual(told(source.events).sort());
    for (const id of effects) {
      const [before, now] = [source, branch].map((one) => JSON.stringify(outputsOf(one, id).payload.outputs));
      expect(before === now, `${id} from ${fromSeq}`).toBe(outputsOf(source, id).sequence < fromSeq);
    }
    const drawn = effects.flatMap((id) => Object.values(outputsOf(branch, id).payload.outputs));
    expect(Object.values(branch.variables).flat().sort()).toEqual(drawn.sort());

    const replay = await fork(source.runId, fromSeq, 'replay');
    expect([facts(replay.events), replay.variables]).toEqual([facts(source.events), source.variables]);
  }
});

test('a branch asks again unless the answer is before its start, and a replay never does', async () => {
  const { runId } = await wop.run('gated', {}, 'waiting-approval');
  const waiting = await fork(runId, 0, 'replay', 'waiting-approval');
  await wop.post(`/v1/runs/${runId}/approvals/gate`, { action: 'accept' });
  await wop.until(runId, 'completed');
  const events = await wop.events(runId);
  const answeredAt = events.findIndex(({ type }) => type === 'interrupt.resolved');
  expect(told(waiting.events)).toEqual(told(events.slice(0, answeredAt)));
  for (const fromSeq of events.keys()) {
    const branch = await fork(
      runId,
      fromSeq,
      'branch',
      fromSeq > answeredAt ? 'completed' : 'waiting-approval',
    );
    if (fromSeq <= answeredAt)
      await wop.post(`/v1/runs/${branch.runId}/approvals/gate`, { action: 'accept' });
    await wop.until(branch.runId, 'completed');
    expect(told(await wop.events(branch.runId))).toEqual(told(events));
  }
  expect(facts((await fork(runId, 0, 'replay')).events)).toEqual(facts(events));
});

test('a replay fails as its source did, and a branch tries again from before the failure', async () => {
  const source = await run('unlucky', {}, 'failed');
  expect(facts((await fork(source.runId, 0, 'replay', 'failed')).events)).toEqual(facts(source.events));
  const failedAt = source.events.findIndex(({ type }) => type === 'node.failed');
  for (let fromSeq = failedAt + 1; fromSeq < source.events.length; fromSeq++)
    expect(facts((await fork(source.runId, fromSeq, 'branch', 'failed')).events)).toEqual(
      facts(source.events),
    );
  const { error } = await fork(source.runId, failedAt, 'branch', 'failed');
  expect([error.code, error.message === source.error.message]).toEqual(['unlucky', false]);
});

test('a replay starts no child, and a branch has a new one', async () => {
  const source = await run('parent');
  const childOf = (one) => outputsOf(one, 'call').payload.outputs.childRunId;
  expect(childOf(await fork(source.runId, 0, 'replay'))).toBe(childOf(source));
  const branch = await fork(source.runId, 2, 'branch');
  expect((await wop.snapshot(childOf(branch))).parentRunId).toBe(branch.runId);
});

test('an overlay holds from the start of the branch', async () => {
  const source = await run('line', {}, 'failed', {
    configurable: { recursionLimit: 2, model: 'm' },
    tags: ['a'],
  });
  const runOptionsOverlay = { configurable: { recursionLimit: 4 }, metadata: { why: 'more' } };
  const branch = await fork(source.runId, source.events.length - 2, 'branch', 'completed', {
    runOptionsOverlay,
  });
  expect(branch).toMatchObject({
    configurable: { recursionLimit: 4, model: 'm' },
    metadata: { why: 'more' },
    tags: ['a'],
  });
  expect(branch.variables.tokens).toEqual([source.variables.tokens[0], expect.any(String)]);
  const breached = await fork(source.runId, source.events.length - 1, 'replay', 'failed');
  expect(told(breached.events)).toEqual(told(source.events));
});

test('a run whose child did not finish is not replayed', async () => {
  const id = await wop.start('stuck');
  await expect.poll(async () => (await wop.snapshot(id)).nodeStates.call?.childRunId).toBeDefined();
  const replay = async () =>
    (await wop.post(`/v1/runs/${id}:fork`, { fromSeq: 0, mode: 'replay' })).body.error;
  expect(await replay()).toBe('child_unfinished');
  await wop.post(`/v1/runs/${id}/cancel`);
  await wop.until(id, 'cancelled');
  expect(await replay()).toBe('child_unfinished');
});
