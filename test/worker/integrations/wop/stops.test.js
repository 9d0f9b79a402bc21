import { expect, test } from 'vitest';
import { told } from '../../../../scripts/wop/client.mjs';
import { LONG } from '../../../support/tags.js';
import { useWop } from '../../../support/wop.js';
import { definition, node, write } from '../../../support/wop-definitions.js';

const gate = (id) => node(id, 'approvalGate');
const count = (id) => write(id, 'count', 1, { reducer: 'counter' });
const wop = await useWop([
  definition('slow', [node('look', 'test.isHeld')]),
  definition('gated', [count('a'), gate('first'), count('b'), gate('second'), count('c')]),
  definition('parent', [
    node('call', 'subWorkflow', { workflowId: 'gated', outputMapping: { total: 'count' } }),
  ]),
  definition(
    'long',
    Array.from({ length: 20 }, (_, index) => [
      count(`count ${index}`),
      node(`draw ${index}`, 'test.draw', { ms: 40 }),
    ]).flat(),
  ),
]);
const { stopWorker } = wop.host;
const ACCEPT = { resumeValue: { action: 'accept' } };
const accept = (id, at, headers) => wop.post(`/v1/runs/${id}/interrupts/${at}`, ACCEPT, headers);
const waitAt = (id, at) => expect.poll(async () => (await wop.snapshot(id)).currentNodeId).toBe(at);
const outcomeOf = ({ status, headers, text }) => [status, headers.get('wop-idempotent-replay'), text];

test('a request that is repeated after a stop takes effect once, and says so', async () => {
  const twice = async (path, body, changed) => {
    const send = (sent) => wop.post(path, sent, { 'idempotency-key': 'the same for all' });
    const first = await send(body);
    await stopWorker();
    expect([outcomeOf(first)[1], outcomeOf(await send(body))]).toEqual([
      null,
      [first.status, 'true', first.text],
    ]);
    if (changed) expect((await send({ ...body, ...changed })).status).toBe(409);
    return first.body;
  };
  const { runId } = await twice('/v1/runs', { workflowId: 'gated' }, { tags: ['other'] });
  await waitAt(runId, 'first');
  await twice(`/v1/runs/${runId}/interrupts/first`, ACCEPT, { resumeValue: { action: 'reject' } });
  await waitAt(runId, 'second');
  await twice(`/v1/runs/${runId}:fork`, { fromSeq: 0, mode: 'branch' }, { fromSeq: 1 });
  await twice(`/v1/runs/${runId}/cancel`, {}, { reason: 'another' });
  expect(outcomeOf(await accept(runId, 'second'))[0]).toBe(422);
});

test('events keep their numbers, and a stream goes on from Last-Event-ID', async () => {
  const id = await wop.start('gated');
  const isAsked = ({ event }) => event === 'interrupt.requested';
  const frames = await wop.stream(id, 'streamMode=debug', { isLast: isAsked });
  for (const at of ['first', 'second']) {
    await stopWorker();
    const headers = { 'last-event-id': String(frames.at(-1).id) };
    const [more] = await Promise.all([
      wop.stream(id, 'streamMode=debug', { headers, isLast: isAsked }),
      accept(id, at),
    ]);
    frames.push(...more);
  }
  await stopWorker();
  expect(frames.map(({ data }) => data)).toEqual(await wop.events(id));
  expect(frames.map(({ id: sequence }) => sequence)).toEqual([...frames.keys()]);
  expect(await wop.snapshot(id)).toMatchObject({ status: 'completed', variables: { count: 3 } });
});

test('an answer that comes before its question is not kept', async () => {
  const id = await wop.start('gated');
  await waitAt(id, 'first');
  expect((await accept(id, 'second')).status).toBe(404);
  await accept(id, 'first');
  await stopWorker();
  await waitAt(id, 'second');
});

test('the recursion limit counts across a stop', async () => {
  const id = await wop.start('gated', {}, { configurable: { recursionLimit: 3 } });
  await waitAt(id, 'first');
  await stopWorker();
  await accept(id, 'first');
  await wop.until(id, 'failed');
  expect((await wop.events(id)).at(-2).payload).toMatchObject({ limit: 3, observed: 4, nodeId: 'second' });
});

test("a child waits across stops, and is answered by its parent's key", async () => {
  const id = await wop.start('parent');
  const childOf = async () => (await wop.snapshot(id)).nodeStates.call?.childRunId;
  await expect.poll(childOf).toBeDefined();
  const child = await childOf();
  for (const at of ['first', 'second']) {
    await waitAt(child, at);
    await stopWorker();
    await accept(child, at);
  }
  expect((await wop.until(id, 'completed')).variables).toEqual({ total: 3 });
  expect((await wop.events(id)).at(-2).payload.outputs.childRunId).toBe(child);
});

test('a run that is stopped again and again tells of each node once', LONG, async () => {
  const calm = await wop.events((await wop.run('long')).runId);
  const id = await wop.start('long');
  let seen = [];
  let stops = 0;
  for (; seen.at(-1)?.type !== 'run.completed'; stops++) {
    await stopWorker();
    await wop.get(`/v1/runs/${id}/events/poll?lastSequence=${seen.length + 3}`);
    const now = await wop.events(id);
    expect(now.slice(0, seen.length)).toEqual(seen);
    seen = now;
  }
  expect([told(seen), (await wop.snapshot(id)).variables]).toEqual([told(calm), { count: 20 }]);
  expect(stops).toBeGreaterThan(1);
});

test('a stream without news has comments, and a poll ends at its timeout', LONG, async () => {
  const id = await wop.start('gated');
  await waitAt(id, 'first');
  const { body } = await wop.get(`/v1/runs/${id}/events/poll?lastSequence=99&timeout=1`);
  expect(body).toEqual({ events: [], isComplete: false });
  let comments = 0;
  const [last] = (await wop.stream(id, '', { isLast: ({ isComment }) => isComment && ++comments })).slice(-1);
  expect([comments, last.event]).toEqual([1, 'interrupt.requested']);
});

test('the request that starts a run keeps the worker alive after it is answered', LONG, async () => {
  await stopWorker();
  const id = await wop.start('slow');
  await new Promise((resolve) => setTimeout(resolve, 2500));
  await wop.until(id, 'completed');
  expect((await wop.events(id)).at(-2).payload.outputs).toEqual({ output: true });
});
