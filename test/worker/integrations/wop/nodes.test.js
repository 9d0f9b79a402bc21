import { describe, expect, test } from 'vitest';
import { told } from '../../../../scripts/wop/client.mjs';
import { LONG } from '../../../support/tags.js';
import { useWop } from '../../../support/wop.js';
import { definition, edge, node, outputOf, variable, write } from '../../../support/wop-definitions.js';

const when = (type, left, right) => ({ condition: { type, left, right } });
const REDUCED = [
  ['replace', {}, [1, null], null],
  ['append', { maxSize: 2 }, [1, [2], 3], [[2], 3]],
  ['feedback', { default: ['first'] }, ['second'], ['first', 'second']],
  ['merge', {}, [{ a: { x: 1 }, b: 1 }, { a: { y: 2 } }], { a: { y: 2 }, b: 1 }],
  ['counter', { default: 10 }, [2, -5], 7],
  [
    'votes',
    {},
    [{ userId: 1, v: 'a' }, { userId: 2 }, { userId: 1, v: 'b' }],
    [{ userId: 2 }, { userId: 1, v: 'b' }],
  ],
];
const calling = (id, config) =>
  definition(id, [node('call', 'subWorkflow', config)], {
    variables: [{ name: 'n', type: 'number', defaultValue: 4 }],
  });
const wop = await useWop(
  [
    ...REDUCED.map(([reducer, rules, values]) =>
      definition(
        reducer,
        values.map((value, index) => write(`w${index}`, 'box', value)),
        { channels: { box: { reducer, ...rules } } },
      ),
    ),
    definition('misfit', [write('w', 'box', 'one', { reducer: 'counter' })]),
    definition(
      'wide',
      Array.from({ length: 30 }, (_, index) => write(`w${index}`, 'sum', 1, { reducer: 'counter' })),
      { edges: [] },
    ),
    definition(
      'choice',
      [
        node('start', 'start', {}, { order: variable('order') }),
        ...['big', 'other', 'gift', 'after big'].map((id) => node(id)),
      ],
      {
        variables: [{ name: 'order', type: 'object' }],
        edges: [
          edge('start', 'big', when('equals', 'order.size', { n: 9, unit: 'kg' })),
          edge('start', 'other', when('notEquals', 'output.order.size.n', 9)),
          edge('start', 'gift', when('contains', 'variables.order.labels', 'gift')),
          edge('big', 'after big'),
        ],
      },
    ),
    definition(
      'ports',
      [
        node('get', 'getVariable', { variableName: 'n' }),
        node('double', 'test.double'),
        node('set', 'setVariable', { variableName: 'twice' }),
        node(
          'show',
          'test.show',
          { own: 1 },
          {
            fixed: { type: 'static', value: [1] },
            from: outputOf('double', 'output'),
            none: { ...variable('none'), optional: true },
          },
        ),
      ],
      {
        variables: [{ name: 'n', type: 'number' }],
        edges: [edge('get', 'double', { sourceOutput: 'value' }), edge('double', 'set'), edge('set', 'show')],
      },
    ),
    definition('unfed', [node('show', 'identity', {}, { a: variable('none') })]),
    definition('flaky', [node('try', 'test.flaky')], { settings: { maxRetries: 2 } }),
    definition('hasty', [node('nap', 'delay', { ms: 60_000 })], { settings: { timeout: 200 } }),
    definition('strict', [node('gate', 'approvalGate'), node('ship')]),
    definition('lenient', [node('gate', 'approvalGate'), node('ship'), node('drop')], {
      edges: [
        edge('gate', 'ship', when('equals', 'output.approved', true)),
        edge('gate', 'drop', when('equals', 'action', 'reject')),
      ],
    }),
    definition('careless', [node('gate', 'approvalGate'), node('ship')], {
      edges: [edge('gate', 'ship', when('notEquals', 'variables.env', 'test'))],
    }),
    definition('asking', [node('ask', 'test.ask')]),
    calling('mapping', { workflowId: 'ports', inputMapping: { n: 'n' }, outputMapping: { result: 'twice' } }),
    calling('failing', { workflowId: 'misfit' }),
    calling('absorbing', { workflowId: 'misfit', onChildFailure: 'absorb' }),
    calling('leaving', { workflowId: 'strict', waitForCompletion: false }),
  ],
  {
    files: {
      'review.yaml': `
        templateType: jsonata
        steps:
          - { name: title, template: '($setContext("seen", true); $uppercase(title))' }
          - { name: never, condition: 'false', template: '1' }
          - name: checks
            steps:
              - { name: review, waitFor: { signal: decision, prompt: Publish?, actions: [approve] } }
          - { name: note, waitFor: { signal: note, schema: { type: string } } }
          - { name: result, template: '{ "title": $outputs.title, "note": $outputs.note }' }`,
      'for-editors.yaml': 'steps: [{ name: review, waitFor: { signal: go, roles: [editor] } }]',
    },
  },
);
const eventsOf = async (...args) => wop.events((await wop.run(...args)).runId);
const outputsIn = (events, id) => events.findLast(({ nodeId }) => nodeId === id).payload.outputs;
const resolve = (id, at, resumeValue) => wop.post(`/v1/runs/${id}/interrupts/${at}`, { resumeValue });

test.each(REDUCED)('the reducer %s', async (reducer, _rules, values, box) => {
  const { runId, variables, channels } = await wop.run(reducer);
  expect([variables, channels]).toEqual([{ box }, { box }]);
  const written = (await wop.events(runId)).filter(({ type }) => type === 'channel.written');
  expect(written.map(({ payload }) => payload.value)).toEqual(values);
});

test('a write that does not fit its channel fails', async () =>
  expect((await wop.run('misfit', {}, 'failed')).error.message).toBe(
    'The value does not fit the channel "box". It takes a number.',
  ));

test('nodes side by side lose no write, and breach the limit once', async () => {
  expect((await wop.run('wide')).variables).toEqual({ sum: 30 });
  const types = (await eventsOf('wide', {}, 'failed', { configurable: { recursionLimit: 5 } })).map(
    ({ type }) => type,
  );
  expect(
    ['node.started', 'cap.breached'].map((wanted) => types.filter((type) => type === wanted).length),
  ).toEqual([5, 1]);
});

test.each([
  [{ size: { unit: 'kg', n: 9 }, labels: [] }, ['gift', 'other']],
  [{ size: { n: 1 }, labels: ['gift'] }, ['after big', 'big']],
  [{ labels: 'a gift card' }, ['after big', 'big']],
])('conditions on %j skip %j', async (order, skipped) => {
  const events = await eventsOf('choice', { order });
  expect(
    events
      .filter(({ type }) => type === 'node.skipped')
      .map(({ nodeId }) => nodeId)
      .sort(),
  ).toEqual(skipped);
});

test('values go along ports and edges, and a node type gets its context', async () => {
  const events = await eventsOf('ports', { n: 2 }, 'completed', { configurable: { model: 'm' } });
  expect(outputsIn(events, 'show')).toEqual({
    inputs: { fixed: [1], from: 4 },
    nodeId: 'show',
    config: { own: 1 },
    variables: { n: 2, twice: 4 },
    configurable: { model: 'm' },
  });
  expect(events.find(({ type }) => type === 'variable.changed').payload).toEqual({
    nodeId: 'set',
    name: 'twice',
    next: 4,
  });
  expect((await wop.run('unfed', {}, 'failed')).error.code).toBe('missing_input');
  expect((await wop.post('/v1/runs', { workflowId: 'ports', inputs: { n: '2' } })).body.message).toMatch(
    '"n" must be of the type number',
  );
});

test('maxRetries and timeout', LONG, async () => {
  expect(told(await eventsOf('flaky')).slice(1, -1)).toEqual(
    ['started', 'retried', 'retried', 'completed'].map((what) => `node.${what} try`),
  );
  expect(await wop.run('hasty', {}, 'failed')).toMatchObject({
    error: { code: 'TIMEOUT' },
    nodeStates: { nap: { status: 'cancelled' } },
  });
});

test('a rejection fails the run, unless the edges look at the answer', async () => {
  const rejected = async (workflow, status) => {
    const { runId } = await wop.run(workflow, {}, 'waiting-approval');
    await resolve(runId, 'gate', { action: 'reject' });
    return wop.until(runId, status);
  };
  for (const workflow of ['strict', 'careless'])
    expect((await rejected(workflow, 'failed')).error.code).toBe('approval_rejected');
  expect((await rejected('lenient', 'completed')).nodeStates).toMatchObject({
    ship: { status: 'skipped' },
    drop: { status: 'completed' },
  });
});

test('a node type of your own can wait', async () => {
  const { runId } = await wop.run('asking', {}, 'waiting-approval');
  await resolve(runId, 'ask', { action: 'go' });
  await wop.until(runId, 'completed');
  expect(outputsIn(await wop.events(runId), 'ask')).toEqual({ action: 'go' });
});

test('sub-workflows map variables, fail their parent or not, and need not be waited for', async () => {
  expect((await wop.run('mapping')).variables).toEqual({ n: 4, result: 8 });
  expect((await wop.run('failing', {}, 'failed')).error.code).toBe('validation_error');
  const absorbed = outputsIn(await eventsOf('absorbing'), 'call');
  expect([absorbed.childStatus, (await wop.snapshot(absorbed.childRunId)).status]).toEqual([
    'failed',
    'failed',
  ]);
  await wop.until(outputsIn(await eventsOf('leaving'), 'call').childRunId, 'waiting-approval');
});

describe('workflows of our own', () => {
  test('top-level steps are nodes, and waits are interrupts', async () => {
    const { runId, currentNodeId } = await wop.run('review.yaml', { title: 'a' }, 'waiting-approval', {
      tags: ['t'],
    });
    expect([currentNodeId, (await resolve(runId, 'checks', { action: 'no' })).status]).toEqual([
      'checks',
      400,
    ]);
    await resolve(runId, 'checks', { action: 'approve' });
    await wop.until(runId, 'waiting-input');
    await resolve(runId, 'note', 'fine');
    expect(await wop.until(runId, 'completed')).toMatchObject({ variables: { seen: true }, tags: ['t'] });
    const events = await wop.events(runId);
    expect(told(events).slice(1, 7)).toEqual([
      'node.started title',
      'node.completed title',
      'node.skipped never',
      'node.started checks',
      'node.suspended checks',
      'interrupt.requested checks',
    ]);
    expect(events[6].payload.data.payload).toEqual({
      signal: 'decision',
      prompt: 'Publish?',
      actions: ['approve'],
    });
    expect([outputsIn(events, 'title'), events.at(-1).payload.outputs]).toEqual([
      { output: 'A' },
      { title: 'A', note: 'fine' },
    ]);
    expect((await wop.stream(runId, 'streamMode=values')).at(-1).data.variables).toEqual({ seen: true });
    expect((await wop.get('/v1/workflows/review.yaml')).body.nodes.map(({ id }) => id)).toEqual([
      'title',
      'never',
      'checks',
      'note',
      'result',
    ]);
  });

  test('a built one runs', async () =>
    expect((await eventsOf('built', { name: 'you' })).at(-1).payload.outputs).toEqual({
      output: 'Hello, you',
    }));

  test('roles hold, and an option that would have no effect is refused', async () => {
    const { runId } = await wop.run('for-editors.yaml', {}, 'waiting-input');
    expect((await resolve(runId, 'review', 1)).status).toBe(403);
    expect(
      (await wop.post('/v1/runs', { workflowId: 'built', configurable: { recursionLimit: 1 } })).status,
    ).toBe(400);
  });
});
