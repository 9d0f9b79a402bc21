import { describe, expect, test } from 'vitest';
import { edgesOf, outlineOf } from '../../../src/workbench/model/outline.ts';
import { Progress } from '../../../src/workbench/model/progress.ts';
import { stateAt } from '../../../src/workbench/model/step-state.ts';
import { Engine } from '../../support/engine.js';
import { newRuntime } from '../../support/runtime.js';

/** Runs the files, of which the first is the workflow. A step made with `see` notes what it was given. */
async function record(workflows, input) {
  const folder = crypto.randomUUID();
  const files = Object.entries(workflows).map(([name, content]) => ({
    path: `${folder}/${name}`,
    text: JSON.stringify(content),
  }));
  for (const { path, text } of files) Engine.registerWorkflow(path, text);
  const seen = new Map();
  const look = (given, { run, outputs, context, originalInput }) => {
    seen.set(
      run.key.replace(`${run.id}/`, ''),
      structuredClone({ input: given, outputs, context, originalInput }),
    );
    context.looks = (context.looks ?? 0) + 1;
    return { output: { by: run.step, given } };
  };
  const runtime = newRuntime({ workflowOptions: { creationTimeBindings: { look } } });
  const run = await runtime.run(files[0].path, input);
  return {
    run,
    seen,
    events: await runtime.events(run.id),
    outline: outlineOf(files[0].path, { files, options: {} }),
  };
}

const see = (name, more) => ({ name, functionName: 'look', ...more });
const FAIL = { name: 'fail', template: '$.doThrow("no")' };
const INCLUDED = {
  'inner.yaml': { chain: true, steps: [see('x'), { name: 'g', steps: [see('y'), see('z')] }] },
  'failing.yaml': { steps: [see('x'), FAIL], onFailure: see('sorry') },
  'part.yaml': { steps: [see('p'), see('q')] },
};

describe('the state that is put together for a step is the one that it saw', () => {
  test.each(
    Object.entries({
      groups: [
        see('a'),
        { name: 'g', chain: true, steps: [see('b'), { name: 'h', steps: [see('c'), see('d')] }] },
        see('e'),
      ],
      'included files': [
        see('a'),
        { name: 'w', externalWorkflow: { path: 'inner.yaml' } },
        { name: 's', workflowStepPath: 'part.yaml' },
        see('b'),
      ],
      dependencies: [
        see('a'),
        { name: 'p', parallel: [see('b'), see('c', { dependsOn: ['b'] }), see('d', { dependsOn: ['c'] })] },
      ],
      loops: [
        { name: 'each', foreach: { items: '.list', step: { name: 'g', steps: [see('a'), see('b')] } } },
        { name: 'again', repeat: { max: 2, step: see('c') } },
      ],
      'else and switch': [
        see('a', { condition: 'false', else: see('b') }),
        { name: 's', switch: { on: '1', cases: { 1: see('c') } } },
        see('d'),
      ],
      catch: [see('a'), { ...FAIL, inputTemplate: '7', catch: see('instead') }, see('b')],
      goto: [see('a'), see('b'), { name: 'back', condition: '$.context.looks < 3', goto: 'a' }],
      'changes in place': [
        see('a'),
        { name: 'change', template: 'let a = $.outputs.a; a.by = "other"; 1' },
        see('b'),
      ],
      compensation: [
        { name: 'g', steps: [see('a'), see('b', { compensate: see('undo') }), see('c')] },
        see('d'),
        FAIL,
      ],
      onFailure: [see('a'), { name: 'w', externalWorkflow: { path: 'failing.yaml' } }],
    }),
  )('%s', async (_name, steps) => {
    const main = { steps, onFailure: see('last') };
    const { seen, events, outline } = await record({ 'main.yaml': main, ...INCLUDED }, { list: [1, 2] });
    expect(seen.size).toBeGreaterThan(1);
    for (const [path, state] of seen) expect(stateAt(path, events, outline), path).toEqual(state);
  });

  test('a step that was skipped has the input that its condition saw', async () => {
    const skipped = (name) => see(name, { condition: 'false' });
    const steps = [
      { name: 'a', template: '[5, 6]' },
      skipped('b'),
      { name: 'each', foreach: { step: skipped('c') } },
    ];
    const { events, outline } = await record({ 'main.yaml': { chain: true, steps } }, 0);
    expect(['b', 'each[1]/c'].map((path) => stateAt(path, events, outline).input)).toEqual([[5, 6], 6]);
  });
});

test('only the edges that the run went along are taken', async () => {
  const steps = [see('a'), { name: 'jump', condition: '$.context.looks < 2', goto: 'c' }, see('b'), see('c')];
  const { run, outline } = await record({ 'main.yaml': { steps } });
  const progress = new Progress(run.steps);
  const edges = edgesOf(outline.root).map(
    (edge) => `${edge.from.id} ${progress.wasTaken(edge) ? '=>' : '..'} ${edge.to.id}`,
  );
  expect(edges).toEqual(['a => jump', 'jump .. b', 'jump => c', 'b .. c']);
});

test('a node in a loop shows a failed element, or that the loop was recorded as one step', async () => {
  const steps = [
    { name: 'pure', foreach: { step: { name: 'a', template: '^' } } },
    { name: 'none', foreach: { items: '[]', step: see('b') } },
    {
      name: 'mixed',
      foreach: { step: see('c', { inputTemplate: '^ === 1 ? $.doThrow("no") : ^', onError: 'continue' }) },
    },
  ];
  const { run, outline } = await record({ 'main.yaml': { steps } }, [1, 2]);
  const progress = new Progress(run.steps);
  const [a, b, c] = ['pure/a', 'none/b', 'mixed/c'].map((id) => outline.nodes.get(id));
  expect([a, b, c].map((node) => progress.isUnrecorded(node))).toEqual([true, false, false]);
  expect(progress.of(c)).toMatchObject({ count: 2, step: { status: 'failed', path: 'mixed[0]/c' } });
});
