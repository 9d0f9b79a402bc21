// What the simulation draws. A case is plain data, so that it can be shrunk, printed and kept as a test.
import fc from 'fast-check';

const WORKFLOWS = 3;

const maybe = (arbitrary, oneIn = 3) =>
  fc.oneof({ withCrossShrink: true }, { arbitrary: fc.constant(undefined), weight: oneIn - 1 }, arbitrary);
const weighted = (...choices) =>
  fc.oneof({ withCrossShrink: true }, ...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const withoutGaps = (arbitrary) => arbitrary.map((value) => JSON.parse(JSON.stringify(value)));

const retry = fc.record({ attempts: fc.constantFrom(2, 3), delay: fc.constantFrom('1s', '1m') });

/** A call of the host. It takes `ms`, throws in its first `fails` attempts, and may have a `large` output. */
const effect = (failures) =>
  fc.record({
    ms: maybe(fc.constantFrom(10, 2000, 45_000), 2),
    fails: maybe(failures),
    large: maybe(fc.constant(true), 8),
  });

const sleep = fc.record({ sleep: fc.constantFrom('2s', '1m', '1h') });
const handler = weighted(
  [4, fc.record({ effect: effect(fc.constantFrom(1, 2)), retry: maybe(retry, 2) })],
  [1, sleep],
);

/** A workflow includes or starts only later ones, so none recurses. */
function stepOf(workflow, depth) {
  const later = workflow + 1 < WORKFLOWS && fc.integer({ min: workflow + 1, max: WORKFLOWS - 1 });
  const list = depth > 0 && fc.array(stepOf(workflow, depth - 1), { minLength: 1, maxLength: 3 });
  const bodies = [
    [6, fc.record({ effect: effect(fc.constantFrom(1, 9)) })],
    [1, sleep],
    [1, fc.constant({ waitFor: { signal: 'go' } })],
    list && [4, fc.record({ parallel: list, isChain: fc.boolean() })],
    list && [1, fc.record({ steps: list })],
    later && [3, fc.record({ child: later, wait: maybe(fc.constant(false), 5) })],
    later && [2, fc.record({ external: later })],
  ];
  const options = fc.record({
    compensate: maybe(handler, 2),
    retry: maybe(retry, 4),
    timeout: maybe(fc.constantFrom('20s', '5m'), 4),
    onError: maybe(fc.constant('continue'), 8),
  });
  return fc.tuple(weighted(...bodies.filter(Boolean)), options).map((parts) => Object.assign({}, ...parts));
}

const runs = fc.constantFrom(
  { limit: 1 },
  { limit: 2 },
  { limit: 1, onLimit: 'skip' },
  { limit: 1, onLimit: 'replace' },
  { debounce: '4s' },
  { gather: { max: 3 } },
  { gather: { max: 3, within: '4s' }, limit: 1 },
);

const workflowAt = (index) =>
  fc.record({
    steps: fc.array(stepOf(index, index === 0 ? 2 : 1), { minLength: 1, maxLength: 3 }),
    onFailure: maybe(handler),
    runs: maybe(runs, 2),
  });

const anyWorkflow = weighted([2, fc.constant(0)], [1, fc.nat(WORKFLOWS - 1)]);
const action = (kind, fields) => fc.record({ kind: fc.constant(kind), ...fields });
/** `run` counts round the runs that are stored by then. With `inPage`, the second runtime is asked. */
const command = (kind) => action(kind, { run: fc.nat(5), inPage: fc.boolean() });

const start = action('start', {
  workflow: anyWorkflow,
  times: fc.integer({ min: 1, max: 3 }),
  caller: maybe(fc.constantFrom('https://a.example', 'https://b.example'), 4),
  priority: maybe(fc.constantFrom('critical', 'low'), 5),
  inPage: fc.boolean(),
});

const actions = weighted(
  [6, action('wait', { ms: fc.constantFrom(0, 5, 1000, 10_000, 40_000, 200_000) })],
  [3, start],
  [3, command('cancel')],
  ...['signal', 'pause', 'resume', 'fork'].map((kind) => [1, command(kind)]),
  [1, action('schedule', { workflow: anyWorkflow })],
  [3, action('stops', { times: fc.integer({ min: 1, max: 4 }), every: fc.constantFrom(15, 40_000) })],
  [3, action('stop after writes', { writes: fc.integer({ min: 1, max: 6 }) })],
  [
    2,
    action('update', {
      workflow: fc.nat(WORKFLOWS - 1),
      change: fc.constantFrom('steps', 'name', 'runs', 'key'),
    }),
  ],
  [2, action('fill', { full: fc.constantFrom('nearly', 'nearly', 'wholly', undefined) })],
  [2, action('jump', { ms: fc.constantFrom(-3_600_000, -5000, 3_600_000) })],
  [1, action('delete the database', { writes: fc.nat(3) })],
);

export const cases = withoutGaps(
  fc.noBias(
    fc.record({
      workflows: fc.tuple(...Array.from({ length: WORKFLOWS }, (_, index) => workflowAt(index))),
      concurrency: maybe(fc.constantFrom(1, 2)),
      hasPage: maybe(fc.constant(true), 5),
      actions: fc
        .tuple(fc.array(actions, { maxLength: 2 }), start, fc.array(actions, { maxLength: 8 }))
        .map((parts) => parts.flat()),
    }),
  ),
);
