// What any WOP host has to do. The tests run these on our own definitions, and `npm run conformance` on WOP's fixtures.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { told } from './client.mjs';

const same = assert.deepEqual;
const statusOf = async (answer) => (await answer).status;
const keyed = () => ({ 'idempotency-key': randomUUID() });
const typesOf = (frames) => frames.map(({ event }) => event);
const REPEAT = 'wop-idempotent-replay';
const CANARY = `sk-${randomUUID()}`;

/** `flow` gives the id of the workflow for a purpose. */
export function scenarios(wop, flow) {
  const nodesOf = async (purpose) =>
    (await wop.get(`/v1/workflows/${flow(purpose)}`)).body.nodes.map(({ id }) => id);
  const finished = async (purpose = 'noop', inputs = {}) => (await wop.run(flow(purpose), inputs)).runId;
  const waiting = async (purpose, status) => wop.run(flow(purpose), {}, status);
  const fork = (id, body) => wop.post(`/v1/runs/${id}:fork`, body);
  const brief = { delayMs: 300 };

  return {
    async 'discovery needs no key, and names nothing that is missing'() {
      const { status, headers, body, text } = await wop.get('/.well-known/wop', { authorization: '' });
      same([status, headers.get('cache-control')], [200, 'public, max-age=300']);
      same(
        [body.replay, body.debugBundle],
        [{ supported: true, modes: ['replay', 'branch'] }, { supported: true }],
      );
      assert.ok(body.supportedEnvelopes.includes('clarification.request'));
      assert.doesNotMatch(text, /"(edit|mcp|aiProviders|secrets|testing)"/);
      same((await wop.get('/v1/openapi.json', { authorization: '' })).body.openapi, '3.1.0');
      const packs = await wop.get('/v1/packs/-/search', { authorization: '' });
      same([packs.status, packs.text], [404, '']);
    },
    async 'refusals have the envelope, and echo no secret'() {
      const answers = await Promise.all([
        wop.post('/v1/runs', { workflowId: flow('noop') }, { authorization: '' }),
        wop.get('/v1/runs/any', { authorization: `Bearer ${CANARY}` }),
        wop.get(`/v1/runs/${CANARY}`),
        wop.post('/v1/runs', {}),
        wop.post('/v1/runs', { workflowId: CANARY }),
        wop.post('/v1/runs', `{ ${CANARY}`),
        wop.post(`/v1/runs/${CANARY}/cancel`, {}),
        fork(CANARY, { fromSeq: 0, mode: 'branch' }),
      ]);
      same(
        answers.map(({ status }) => status),
        [401, 401, 404, 400, 404, 400, 404, 404],
      );
      assert.ok(!answers.some(({ text }) => text.includes(CANARY)));
    },
    async 'a run fails with a code and a message'() {
      const { error } = await wop.run(flow('failure'), {}, 'failed');
      same([typeof error.code, typeof error.message], ['string', 'string']);
    },
    async 'declared inputs become variables, and others show nowhere'() {
      const payload = { list: [1, null, 'é'], nested: { ok: true } };
      const { runId, variables } = await wop.run(flow('identity'), { payload, token: CANARY });
      same(variables, { payload });
      const bundle = await wop.get(`/v1/runs/${runId}/debug-bundle`);
      const events = await wop.events(runId);
      same([bundle.body.events, bundle.body.metrics.eventCount], [events, events.length]);
      assert.ok(
        !(bundle.text + JSON.stringify(await wop.stream(runId, 'streamMode=debug'))).includes(CANARY),
      );
    },
    async 'events are in order, and the same for polls and streams'() {
      const id = await finished('multi-node');
      const events = await wop.events(id);
      const steps = (await nodesOf('multi-node')).flatMap((node) => [
        `node.started ${node}`,
        `node.completed ${node}`,
      ]);
      same(told(events), ['run.started', ...steps, 'run.completed']);
      same(
        events.map(({ sequence }) => sequence),
        [...events.keys()],
      );
      same(
        await wop.stream(id, 'streamMode=debug'),
        events.map((data) => ({ id: data.sequence, event: data.type, data })),
      );
      const poll = async (after) =>
        (await wop.get(`/v1/runs/${id}/events/poll?lastSequence=${after}&timeout=1`)).body;
      same(
        [await poll(0), await poll(9999)],
        [events.slice(1), []].map((rest) => ({ events: rest, isComplete: true })),
      );
    },
    async 'an Idempotency-Key makes one run, also from ten requests at once'() {
      const create = (headers, nonce = 'a', more = {}) =>
        wop.post('/v1/runs', { workflowId: flow('idempotent'), inputs: { nonce }, ...more }, headers);
      const key = keyed();
      const answers = await Promise.all(Array.from({ length: 10 }, () => create(key)));
      same(new Set(answers.map(({ status, text }) => status + text)).size, 1);
      same(answers.map(({ headers }) => headers.get(REPEAT)).sort(), [null, ...Array(9).fill('true')]);
      same(
        [await statusOf(create(key, 'b')), await statusOf(create(key, 'a', { metadata: { a: 1 } }))],
        [409, 409],
      );
      const others = await Promise.all(Array.from({ length: 10 }, () => create(keyed())));
      same(new Set(others.map(({ body }) => body.runId)).size, 10);
    },
    async 'a run that sleeps is running, and can be cancelled'() {
      const { runId } = await waiting('cancellable', 'running');
      const { status, body } = await wop.post(`/v1/runs/${runId}/cancel`, { reason: 'enough' });
      assert.ok(status === 200 && ['cancelling', 'cancelled'].includes(body.status));
      await wop.until(runId, 'cancelled');
      same((await wop.events(runId)).at(-1).payload.reason, 'enough');
      same(await statusOf(wop.post(`/v1/runs/${await finished()}/cancel`)), 200);
    },
    async 'an approval takes one of its actions, once'() {
      const { runId, currentNodeId } = await waiting('approval', 'waiting-approval');
      same([currentNodeId], await nodesOf('approval'));
      const answer = (node, action) =>
        statusOf(wop.post(`/v1/runs/${runId}/interrupts/${node}`, { resumeValue: { action } }));
      same([await answer(currentNodeId, 'maybe'), await answer('none', 'accept')], [400, 404]);
      same([await answer(currentNodeId, 'accept'), await answer(currentNodeId, 'accept')], [200, 404]);
      await wop.until(runId, 'completed');
      const other = (await waiting('approval', 'waiting-approval')).runId;
      same(
        await statusOf(wop.post(`/v1/runs/${other}/approvals/${currentNodeId}`, { action: 'accept' })),
        200,
      );
      const middle =
        'node.started node.suspended interrupt.requested interrupt.resolved node.resumed node.completed';
      same((await wop.events(runId)).map(({ type }) => type).slice(1, -1), middle.split(' '));
    },
    async 'a clarification takes its answers as an object or a list'() {
      for (const answers of [{ q1: 'blue' }, [{ id: 'q1', answer: 'blue' }]]) {
        const { runId, currentNodeId } = await waiting('clarification', 'waiting-input');
        await wop.get(`/v1/runs/${runId}/debug-bundle`);
        const answer = (resumeValue) =>
          statusOf(wop.post(`/v1/runs/${runId}/interrupts/${currentNodeId}`, { resumeValue }));
        same([await answer({ answers: {} }), await answer({ answers })], [400, 200]);
        await wop.until(runId, 'completed');
        same((await wop.events(runId)).at(-2).payload.outputs, { answers: { q1: 'blue' } });
      }
    },
    async 'a cancellation races with an approval'() {
      for (let round = 0; round < 5; round++) {
        const { runId, currentNodeId } = await waiting('approval', 'waiting-approval');
        const calls = [
          () => wop.post(`/v1/runs/${runId}/cancel`),
          () => wop.post(`/v1/runs/${runId}/approvals/${currentNodeId}`, { action: 'accept' }),
        ];
        const statuses = await Promise.all(
          (round % 2 ? calls : calls.reverse()).map((call) => statusOf(call())),
        );
        assert.ok(
          statuses.includes(200) && statuses.every((status) => [200, 404, 409].includes(status)),
          String(statuses),
        );
        same(
          typesOf(await wop.stream(runId)).filter((type) => /^run\.(completed|cancelled)/.test(type)).length,
          1,
        );
      }
    },
    async 'streams have modes'() {
      const id = await wop.start(flow('delay'), brief);
      const modes = ['', 'streamMode=updates,messages', 'streamMode=messages', 'streamMode=values'];
      const [updates, mixed, messages, values] = await Promise.all(
        modes.map((query) => wop.stream(id, query)),
      );
      same(
        [typesOf(updates), mixed, messages],
        [['run.started', 'node.completed', 'run.completed'], updates, []],
      );
      same(
        values.map(({ event, data }) => `${event} ${data.status}`),
        ['pending', 'running', 'completed'].map((status) => `state.snapshot ${status}`),
      );
      for (const mode of ['none', 'values,updates', 'updates,none']) {
        const { status, body } = await wop.get(`/v1/runs/${id}/events?streamMode=${mode}`);
        same([status, body.error, body.details.supported.length], [400, 'unsupported_stream_mode', 4]);
      }
    },
    async 'a buffer sends batches, and is flushed at the end'() {
      const id = await wop.start(flow('delay'), brief);
      const [none, short, long] = await Promise.all(
        [0, 50, 5000].map((time) => wop.stream(id, `bufferMs=${time}`)),
      );
      const events = none.map(({ data }) => data);
      same(long, [{ id: none.at(-1).id, event: 'batch', data: events }]);
      same([...new Set(typesOf(short))], ['batch']);
      same(
        short.flatMap(({ data }) => data),
        events,
      );
      same(await statusOf(wop.get(`/v1/runs/${id}/events?bufferMs=99999`)), 400);
    },
    async 'a stream goes on after Last-Event-ID'() {
      const id = await wop.start(flow('cancellable'), brief);
      const after = (frames) =>
        wop.stream(id, '', { headers: { 'last-event-id': String(frames.at(-1).id) } });
      const first = await wop.stream(id, '', { isLast: () => true });
      const rest = await after(first);
      same([[...first, ...rest], await after(rest)], [await wop.stream(id), []]);
    },
    async 'the recursion limit is breached once'() {
      const { runId, error } = await wop.run(flow('cap-breach'), {}, 'failed', {
        configurable: { recursionLimit: 3 },
      });
      const events = await wop.events(runId);
      const nodeId = (await nodesOf('cap-breach'))[3];
      same(
        [error.code, told(events).slice(7)],
        ['recursion_limit_exceeded', [`cap.breached ${nodeId}`, 'run.failed']],
      );
      same(events[7].payload, { kind: 'node-executions', limit: 3, observed: 4, nodeId });
    },
    async 'a channel drops what has expired'() {
      const { events } = (await wop.run(flow('channel-ttl'))).variables;
      same(
        events.map(({ value, _ts }) => [value, typeof _ts]),
        [['d', 'number']],
      );
      await wop.events(await finished('channel-ttl'));
    },
    async 'a sub-workflow is a run of its own'() {
      const { runId, variables } = await wop.run(flow('subworkflow-parent'));
      const { nodeId, payload } = (await wop.events(runId)).find(
        (event) => event.payload.outputs?.childRunId,
      );
      const { parentRunId, parentNodeId, status } = await wop.snapshot(payload.outputs.childRunId);
      same([variables.childOutcome, payload.outputs.childStatus], ['child-completed', 'completed']);
      same([parentRunId, parentNodeId, status], [runId, nodeId, 'completed']);
    },
    async 'a node whose capability is missing fails the run'() {
      const { runId, error } = await wop.run(flow('capability-missing'), {}, 'failed');
      same(error.code, 'capability_not_provided');
      assert.match(error.message, /conformance\.never-provided/);
      await wop.events(runId);
    },
    async 'forks tell the same events as their source'() {
      const id = await finished();
      for (const mode of ['branch', 'replay', 'replay']) {
        const { status, body } = await fork(id, { fromSeq: 0, mode });
        same([status, body.sourceRunId, body.mode], [201, id, mode]);
        await wop.until(body.runId, 'completed');
        same(told(await wop.events(body.runId)), told(await wop.events(id)));
      }
      const wrong = [{ fromSeq: -1 }, { fromSeq: 4 }, { fromSeq: 0, runOptionsOverlay: { tags: ['a'] } }];
      same(
        await Promise.all(wrong.map((body) => statusOf(fork(id, { mode: 'replay', ...body })))),
        [400, 422, 400],
      );
    },
  };
}
