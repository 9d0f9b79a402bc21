import { createHash } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { ServiceWorkerWorkflowEngine } from 'wakeflow';
import { createTestRuntime } from 'wakeflow/testing';
import { createWopHandler, registerWopWorkflow } from 'wakeflow/wop';
import { definition, node, write } from '../../support/wop-definitions.js';

const NOW = '2030-01-07T08:00:00.000Z';
const HOUR = 3_600_000;
const after = (milliseconds) => new Date(Date.parse(NOW) + milliseconds).toISOString();

/** Serves the definitions from a test's runtime, which is then the only one to have them. */
async function serve(...definitions) {
  for (const one of definitions) registerWopWorkflow(one);
  const opened = await createTestRuntime({ now: NOW });
  onTestFinished(opened.close);
  ServiceWorkerWorkflowEngine.clear();
  const sha256 = createHash('sha256').update('key').digest('hex');
  const handler = createWopHandler(opened.runtime, { keys: [{ sha256, workflows: ['main'] }] });
  const send = (path, body) =>
    handler(
      new Request(`http://test/v1${path}`, {
        method: body ? 'POST' : 'GET',
        body: JSON.stringify(body),
        headers: { authorization: 'Bearer key' },
      }),
    );
  const ask = async (path, body) => (await send(path, body)).json();
  const { runId } = await ask('/runs', { workflowId: 'main' });
  return { ...opened, send, ask, run: `/runs/${runId}` };
}

test("a delay, a channel and the timestamps go by the test's clock, across a stop", async () => {
  const { advance, stopWorker, ask, run } = await serve(
    definition('main', [
      node('nap', 'delay', { ms: 2 * HOUR }),
      write('note', 'notes', 'rested', { reducer: 'append', ttlMs: HOUR }),
    ]),
  );
  await advance('1h');
  await stopWorker();
  expect((await ask(run)).status).toBe('running');
  await advance('2h');
  expect(await ask(run)).toMatchObject({
    status: 'completed',
    startedAt: NOW,
    completedAt: after(2 * HOUR),
    variables: { notes: [{ value: 'rested', _ts: Date.parse(NOW) + 2 * HOUR }] },
  });
  expect((await ask(`${run}/debug-bundle`)).generatedAt).toBe(after(3 * HOUR));
});

test("definitions and sub-workflows are those of the test's runtime", async () => {
  const main = definition('main', [node('call', 'subWorkflow', { workflowId: 'inner' })]);
  const { advance, ask, run } = await serve(main, definition('inner', [node('only')]));
  await advance();
  expect((await ask(run)).status).toBe('completed');
  expect(await ask('/workflows/main')).toMatchObject(main);
});

test('a gate is answered after a stop, and a stream that was open goes on to the end', async () => {
  const { advance, stopWorker, send, ask, run } = await serve(
    definition('main', [node('gate', 'approvalGate')]),
  );
  const streamed = (await send(`${run}/events`)).text();
  await advance();
  await stopWorker();
  expect((await ask(`${run}/approvals/gate`, { action: 'accept' })).status).toBe('resolved');
  expect((await streamed).match(/(?<=^event: ).*/gm)).toEqual([
    'run.started',
    'node.suspended',
    'interrupt.requested',
    'interrupt.resolved',
    'node.completed',
    'run.completed',
  ]);
});

test("a poll's timeout goes by the test's clock", async () => {
  const { advance, ask, run } = await serve(definition('main', [node('gate', 'approvalGate')]));
  await advance();
  let answer;
  const polling = ask(`${run}/events/poll?lastSequence=99&timeout=50`).then((given) => (answer = given));
  await advance('49s');
  expect(answer).toBeUndefined();
  await advance('1s');
  expect(await polling).toEqual({ events: [], isComplete: false });
});
