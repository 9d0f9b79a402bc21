import { describe, expect, test } from 'vitest';
import { createWopHandler, registerWopWorkflow } from '../../../src/integrations/wop/index.js';
import { createRuntime } from '../../../src/service-worker.js';
import { sha256 } from '../../../src/workflow/built-in-bindings.js';
import { definition, edge, node, outputOf, write } from '../../support/wop-definitions.js';

const runtime = createRuntime({ database: `wop-${crypto.randomUUID()}` });
const handlerFor = (workflows, more) =>
  createWopHandler(runtime, { keys: [{ sha256: sha256('k'), workflows }], ...more });
const request = (path, body, signal) =>
  new Request(path, {
    method: body ? 'POST' : 'GET',
    body: JSON.stringify(body),
    headers: { authorization: 'Bearer k' },
    signal,
  });

describe('what is not translated is refused by name', () => {
  const two = [node('a'), node('b')];
  test.each([
    [{ edges: [edge('a', 'b'), edge('b', 'a')] }, 'a cycle is not translated: "a" -> "b" -> "a"'],
    [{ nodes: [node('a', 'noop', {}, { x: outputOf('b', 'y') }), node('b')] }, 'a cycle'],
    [{ edges: [edge('a', 'c')] }, 'the edge from "a" to "c": there is no node "c"'],
    [
      { edges: [edge('a', 'b', { condition: { type: 'regex' } })] },
      'the condition "regex" is not translated',
    ],
    [{ edges: [edge('a', 'b', { triggerRule: 'any_success' })] }, 'the triggerRule "any_success"'],
    [
      { nodes: [node('a', 'noop', {}, { x: { type: 'expression' } }), two[1]] },
      'node "a": port "x": the type "expression"',
    ],
    [
      { nodes: [node('a', 'core.dealy'), two[1]] },
      'the node type "core.dealy" is unknown. Did you mean "core.delay"?',
    ],
    [{ nodes: [...two, node('a')] }, 'node "a": another node has the same id'],
    [{ nodes: [node('a', 'noop', {}, {}, { disabled: true }), two[1]] }, '"disabled" is not translated'],
    [{ nodes: [node('a', 'noop', {}, {}, { credentialsRef: 'c' }), two[1]] }, 'nodes.0.credentialsRef'],
    [{ nodes: [node('a', 'approvalGate', { requiredApprovals: 2 }), two[1]] }, 'requiredApprovals'],
    [{ nodes: [node('a', 'approvalGate', { actions: ['ask'] }), two[1]] }, 'node "a": config: At actions.0'],
    [
      { nodes: [write('a', 'c', 1, { reducer: 'append' }), two[1]], channels: { c: { reducer: 'merge' } } },
      'its reducer is not that of the channel "c"',
    ],
    [{ channels: { c: { reducer: 'vendor.a.b' } } }, 'channel "c": the reducer "vendor.a.b"'],
    [{ channels: { c: { reducer: 'append', access: 'private' } } }, '"access" is not translated'],
    [{ triggers: [{ type: 'schedule' }] }, 'the trigger "schedule"'],
    [{ variables: [{ name: 'n', type: 'number', defaultValue: '1' }] }, '"n" must be of the type number'],
    [
      { nodes: [node('a', 'approvalGate', { timeout: 5 }), two[1]] },
      'unknown key "timeout". Did you mean "timeoutMs"?',
    ],
    [{ nodes: [node('a', 'delay'), two[1]] }, 'it needs config.ms'],
    [{ variables: Array(2).fill({ name: 'n', type: 'number' }) }, 'declared twice'],
    [{ id: 'Release' }, 'its id has to begin with a small letter'],
    [{ edge: [] }, 'At edge: It is not allowed'],
  ])('%j', (change, words) =>
    expect(() => registerWopWorkflow({ ...definition('wrong', two), ...change })).toThrow(words),
  );
});

test('the handler takes only its own paths on its own origin', async () => {
  const wop = handlerFor([], { basePath: '/api/' });
  const paths = [
    '/api/v1/runs',
    '/api/.well-known/wop',
    '/v1/runs',
    '/api/other',
    'https://pay.example/api/v1/runs',
  ];
  expect(paths.map((path) => wop.matches(new Request(path)))).toEqual([true, true, false, false, false]);
  expect((await (await wop(request('/api/v1/openapi.json'))).json()).servers).toEqual([
    { url: `${location.origin}/api` },
  ]);
  expect(
    handlerFor([], { basePath: 'https://wop.example' }).matches(new Request('https://wop.example/v1/runs')),
  ).toBe(true);
  expect(() => createWopHandler(runtime, { keys: [{ sha256: 'the-key', workflows: [] }] })).toThrow(
    /^(?!.*the-key).*64 hex/,
  );
});

test('a run keeps its definition, and a replay takes its effects into the new one', async () => {
  let calls = 0;
  const nodeTypes = { 'test.count': () => ({ n: ++calls }) };
  const register = (channelName) =>
    registerWopWorkflow(
      definition('changing', [
        node('count', 'test.count'),
        node('gate', 'approvalGate'),
        node('note', 'channelWrite', { channelName, reducer: 'append' }, { value: outputOf('count', 'n') }),
      ]),
      { nodeTypes },
    );
  const wop = handlerFor(['changing']);
  const ask = async (...args) => (await wop(request(...args))).json();
  const typesOf = async (id) => (await ask(`/v1/runs/${id}/events/poll`)).events.map(({ type }) => type);
  register('old');
  const { runId } = await ask('/v1/runs', { workflowId: 'changing' });
  await expect.poll(() => ask(`/v1/runs/${runId}`)).toMatchObject({ currentNodeId: 'gate' });
  register('new');
  await ask(`/v1/runs/${runId}/approvals/gate`, { action: 'accept' });
  await runtime.result(runId);
  expect((await ask(`/v1/runs/${runId}`)).variables).toEqual({ old: [1] });
  const types = await typesOf(runId);
  for (const fromSeq of types.keys()) {
    const replay = (await ask(`/v1/runs/${runId}:fork`, { fromSeq, mode: 'replay' })).runId;
    await runtime.result(replay);
    const channel = fromSeq > types.indexOf('channel.written') ? 'old' : 'new';
    expect([(await ask(`/v1/runs/${replay}`)).variables, await typesOf(replay), calls]).toEqual([
      { [channel]: [1] },
      types,
      1,
    ]);
  }
  expect((await handlerFor([])(request(`/v1/runs/${runId}`))).status).toBe(404);
});

test('a stream counts towards the limit until its reader goes', async () => {
  registerWopWorkflow(definition('idle', [node('gate', 'approvalGate')]));
  const { runId } = await (await handlerFor(['idle'])(request('/v1/runs', { workflowId: 'idle' }))).json();
  const wop = handlerFor(['idle'], { limits: { rate: 2 } });
  const open = () => wop(request(`/v1/runs/${runId}/events`));
  const streams = await Promise.all(Array.from({ length: 20 }, open));
  await new Promise((resolve) => setTimeout(resolve, 600));
  expect((await open()).status).toBe(429);
  await streams[0].body.cancel();
  expect((await open()).status).toBe(200);
});
