import { compileParallel } from '../../steps/bodies/parallel.js';
import { compileSequence } from '../../steps/bodies/sequence.js';
import type { CompiledStep } from '../../steps/compiler.js';
import { childScope } from '../../steps/state/frame.js';
import { type Dictionary, setField } from '../../values/dictionary.js';
import type { StepDefinition } from '../../workflow/definition.js';
import { loopedRange, prerequisitesOf } from '../../workflow/load/step-flow.js';
import { type Scene, unknownFrom } from './scene.js';

function noteSkipped({ scope: { siblings }, skipped }: Scene, steps: StepDefinition[]): void {
  for (const { name } of steps) if (!Object.hasOwn(siblings, name)) skipped.push([siblings, name]);
}

/** Runs a list of steps until it comes to `wanted`, or gets past it. */
export async function runUpTo(
  wanted: StepDefinition,
  steps: StepDefinition[],
  isChained: boolean,
  scene: Scene,
) {
  const { compiler, knowledge, scope } = scene;
  const position = steps.indexOf(wanted);
  const before = steps.slice(0, position);
  const isLooped = loopedRange(steps);
  let last = wanted.name;
  let isReached = false;
  const compiled = (await compiler.children.steps(before, compiler)).map(
    (step): CompiledStep => ({
      ...step,
      async run(input, own) {
        last = step.definition.name;
        const result = await step.run(input, own);
        if (isChained && !result.skipped && result.goto === undefined) scene.input = result.output;
        return result;
      },
    }),
  );
  const stops = steps.slice(position).map(
    (definition): CompiledStep => ({
      definition,
      traits: 0,
      run() {
        isReached = definition === wanted;
        return { returns: true };
      },
    }),
  );
  try {
    await compileSequence([...compiled, ...stops], isChained, compiler.limits, (error) => error).run(
      scene.input,
      scope,
    );
    if (!isReached)
      knowledge.notes.add(`With this input, step "${last}" ends the list or jumps past "${wanted.name}".`);
    else if (isLooped(position))
      knowledge.notes.add(`This is the first visit to "${wanted.name}". A goto can lead back to it.`);
  } catch (thrown) {
    const unknown = unknownFrom(thrown, last, knowledge);
    const stopped = before.findIndex(({ name }) => name === last);
    before.forEach(({ name }, index) => {
      if (index >= stopped || isLooped(index)) setField(scope.siblings, name, unknown);
    });
    if (isChained) scene.input = unknown;
    knowledge.doubtContext(scope, `the steps from "${last}" on`);
  }
  for (const { definition } of stops) delete scope.siblings[definition.name];
  noteSkipped(scene, before);
}

/** Runs the steps of the `parallel` called `owner` that `wanted` depends on. */
export async function runPrerequisites(
  wanted: StepDefinition,
  all: StepDefinition[],
  owner: string,
  scene: Scene,
) {
  const { compiler, knowledge, scope, input } = scene;
  const names = prerequisitesOf(wanted, all);
  const steps = all.filter((step) => step !== wanted && names.has(step.name));
  if (steps.length < all.length - 1) knowledge.doubtContext(scope, `the steps beside "${wanted.name}"`);
  if (steps.length === 0) return;
  let outputs: Dictionary;
  try {
    const { run } = await compileParallel({ kind: 'parallel', testsFirst: false, steps }, owner, compiler);
    outputs = (await run(input, scope)).output as Dictionary;
  } catch (thrown) {
    const unknown = unknownFrom(thrown, owner, knowledge);
    outputs = Object.fromEntries(steps.map(({ name }) => [name, unknown]));
  }
  Object.assign(scope.siblings, { [owner]: outputs }, outputs);
  noteSkipped(scene, steps);
}

/** The output of a step that runs in that scope's place, or with `label` inside it. */
export async function outputOf(step: StepDefinition, scene: Scene, label?: string): Promise<unknown> {
  const { compiler, knowledge, scope, input } = scene;
  try {
    const { run } = await compiler.children.step(step, compiler);
    const { skipped, output } = await run(input, label === undefined ? scope : childScope(scope, label));
    return skipped ? input : output;
  } catch (thrown) {
    return unknownFrom(thrown, step.name, knowledge);
  }
}
