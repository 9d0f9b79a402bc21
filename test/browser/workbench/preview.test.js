import fc from 'fast-check';
import { expect, test } from 'vitest';
import { previewOf } from '../../../src/workbench/evaluation/preview.ts';
import { outputOf } from '../../support/engine.js';
import { seeded } from '../../support/property.js';

const VIEW = '$string([{ "input": $ }, $outputs, $context, { "at": [$run.index, $run.iteration] }])';
const INPUT = { n: 1 };
const MAY_RETURN = { template: '1', condition: '$context.n = 2', onComplete: 'return' };

const named = (steps) => steps.map((step, index) => ({ name: `s${index}`, ...step }));
const some = (step) => fc.array(step, { minLength: 1, maxLength: 3 }).map(named);
const list = (step) => some(fc.oneof({ arbitrary: step, weight: 5 }, fc.constant(MAY_RETURN)));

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
    { sleep: 1 },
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

test('a preview that gives a value without a warning gives what a run sees there first', async () => {
  const counts = { cases: 0, compared: 0 };
  const workflows = fc.record({ chain: fc.boolean(), steps: list(steps(2, false)) });
  const compare = async (workflow, pick) => {
    const places = templatesIn(workflow);
    fc.pre(places.length > 0);
    const keys = places[pick % places.length];
    const seen = [];
    const bindings = { call: () => ({ output: 'called' }), see: (view) => seen.push(view) };
    await outputOf(withTemplate(workflow, keys, `$see(${VIEW})`), INPUT, bindings).catch((error) =>
      expect(error.message).toBe('no'),
    );

    const files = [{ path: 'main.yaml', text: withTemplate(workflow, keys, VIEW) }];
    const { outcome, notes = [] } = await previewOf(
      {
        path: 'main.yaml',
        sources: { files, options: {}, allowsDrafts: true },
        constants: { modules: [], options: {} },
        address: { file: 'main.yaml', keys },
        input: JSON.stringify(INPUT),
        elements: {},
      },
      false,
    );
    counts.cases++;
    if ('obstacle' in outcome || notes.some((note) => !note.startsWith('This is the first'))) return;
    counts.compared++;
    expect(outcome).toEqual({ value: seen[0] });
  };
  await fc.assert(fc.asyncProperty(workflows, fc.nat(), compare), seeded(300));
  expect(counts.compared).toBeGreaterThan(counts.cases / 4);
});
