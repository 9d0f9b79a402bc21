import type { Eventual } from '../templates/eventual.js';
import type { Body, BodyOf, StepDefinition } from '../workflow/definition.js';
import { loopedRange } from '../workflow/load/step-flow.js';
import { StepExitAction } from '../workflow/types.js';
import { compileBatchExecutor, compileBatches } from './bodies/batch.js';
import { compileChild } from './bodies/child.js';
import { compileCustom } from './bodies/custom.js';
import { compileExternal } from './bodies/external.js';
import { compileForeach } from './bodies/foreach.js';
import { compileFunction } from './bodies/function.js';
import { compileGroup } from './bodies/group.js';
import { compileParallel } from './bodies/parallel.js';
import { compileRepeat } from './bodies/repeat.js';
import { compileSleep, compileSleepUntil } from './bodies/sleep.js';
import { compileSwitch } from './bodies/switch.js';
import { compileWaitFor } from './bodies/wait-for.js';
import { type CompiledStep, type Compiler, unavailable } from './compiler.js';
import { withAttempts } from './modifiers/attempts.js';
import { catchable, compileCatch } from './modifiers/catch.js';
import { recordedInSaga } from './modifiers/compensate.js';
import { withCondition } from './modifiers/condition.js';
import { withDebug } from './modifiers/debug.js';
import { compileInputTemplate } from './modifiers/input-template.js';
import { withLoop } from './modifiers/loop-over-input.js';
import { recorded, withStartRecord } from './modifiers/recording.js';
import { withSchemas } from './modifiers/schemas.js';
import { withTimeout } from './modifiers/timeout.js';
import { type Action, NEEDS_FRAME, PASSES_ON } from './state/action.js';
import { childScope } from './state/frame.js';
import { compileValue } from './template.js';

export async function compileSteps(
  definitions: StepDefinition[],
  compiler: Compiler,
): Promise<CompiledStep[]> {
  const isLooped = loopedRange(definitions);
  const steps: CompiledStep[] = [];
  for (const definition of definitions) {
    const own = isLooped(steps.length) ? { ...compiler, isRepeated: true } : compiler;
    steps.push(await compiler.children.step(definition, own));
  }
  return steps;
}

/** Wraps a step's body in its modifiers, from the innermost out. `isHandled`: the run goes on if it fails. */
export async function compileStep(
  definition: StepDefinition,
  outer: Compiler,
  isHandled = definition.onError === StepExitAction.Continue,
): Promise<CompiledStep> {
  const { name, condition, loopOverInput, compensate, timeout, defaults } = definition;
  const pauses = definition.onError === 'pause';
  const isRepeated = loopOverInput || pauses || definition.retry || defaults.retry;
  const compiler = isRepeated ? { ...outer, isRepeated: true } : outer;

  let step = await compileBody(definition, compiler);
  if (defaults.timeout !== undefined) step = withTimeout(step, defaults.timeout, definition, true);
  const withInputTemplate = compileInputTemplate(definition, compiler);
  const handler =
    definition.catch &&
    (await compileCatch(definition.catch, name, compiler, loopOverInput ? undefined : withInputTemplate));
  if (loopOverInput) step = withLoop(step, definition, handler, compiler);
  // Read before `else`, `catch` and `compensate` add their traits: those are steps with records of their own.
  const recording = { isHandled, passesOn: (step.traits & PASSES_ON) !== 0 };
  const catcher = loopOverInput ? undefined : handler;
  const keptFor = { undo: compensate !== undefined, catch: catcher !== undefined };
  const checked = withSchemas(step, definition);
  const started = withStartRecord(checked, keptFor);
  step = withInputTemplate(started);
  const otherwise =
    definition.else && withStartRecord(await compileElse(definition.else, compiler), {}, true);
  if (condition) step = withCondition(step, condition, otherwise, compiler);
  if (timeout !== undefined && !loopOverInput) step = withTimeout(step, timeout, definition);
  step = withAttempts(step, loopOverInput ? {} : definition, catcher, pauses, compiler);
  if (definition.debug) step = withDebug(step, name);
  const compensation = compensate && (await compiler.children.step(compensate, compiler, true));
  const { run, traits } =
    compensate || definition.commits
      ? recordedInSaga(step, definition, compensation, compiler.groups, recording)
      : { run: recorded(step, name, recording), traits: step.traits };
  return {
    definition,
    run: catcher ? catchable(run) : run,
    runBare: (step === started ? checked : step).run,
    traits,
  };
}

async function compileElse(definition: StepDefinition, compiler: Compiler): Promise<Action> {
  const { run, traits } = await compiler.children.step(definition, compiler, false);
  return { traits, run: (input, scope) => run(input, childScope(scope, definition.name)) };
}

type CompileBody<Kind extends Body['kind']> = (
  body: BodyOf<Kind>,
  step: StepDefinition,
  compiler: Compiler,
) => Eventual<Action>;

const BODIES: { [Kind in Body['kind']]: CompileBody<Kind> } = {
  identity: () => ({ run: (output) => ({ output }), traits: PASSES_ON }),
  template: ({ template }, { mappings }, compiler) =>
    compileValue(template, compiler, (output) => ({ output }), mappings),
  function: (body, step, compiler) => compileFunction(body.function, step, compiler),
  group: (body, { name }, compiler) => compileGroup(body, name, compiler),
  external: ({ workflow }, { name }, compiler) => compileExternal(workflow, name, compiler),
  batches: ({ batches }, _step, compiler) => compileBatches(batches, compiler),
  batchExecutor: ({ executor }, _step, compiler) => compileBatchExecutor(executor, compiler),
  custom: compileCustom,
  parallel: (body, { name }, compiler) => compileParallel(body, name, compiler),
  switch: (body, { name }, compiler) => compileSwitch(body, name, compiler),
  foreach: (body, { name }, compiler) => compileForeach(body, name, compiler),
  repeat: (body, { name }, compiler) => compileRepeat(body, name, compiler),
  child: compileChild,
  goto: ({ target }) => ({ run: () => ({ goto: target.name }), traits: NEEDS_FRAME }),
  sleep: ({ duration }) => compileSleep(duration),
  sleepUntil: ({ until }, _step, compiler) => compileSleepUntil(until, compiler),
  waitFor: (body, _step, compiler) => compileWaitFor(body, compiler),
};

function compileBody(step: StepDefinition, compiler: Compiler): Eventual<Action> {
  const { body } = step;
  if (!body) return unavailable('The step is invalid');
  return (BODIES[body.kind] as CompileBody<Body['kind']>)(body, step, compiler);
}
