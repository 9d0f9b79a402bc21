import { loopedRange } from '../workflow/check-flow.js';
import type { StepDefinition } from '../workflow/definition.js';
import { StepExitAction } from '../workflow/types.js';
import { withAttempts } from './attempts.js';
import { compileBatchExecutor, compileBatches } from './batch.js';
import { recordedInSaga } from './compensate.js';
import { type CompiledStep, type Compiler, unavailable } from './compiler.js';
import { withCondition } from './condition.js';
import { compileCustom } from './custom.js';
import { withDebug } from './debug.js';
import { compileExternal } from './external.js';
import { compileForeach } from './foreach.js';
import { compileFunction } from './function.js';
import { compileGroup } from './group.js';
import { withInputTemplate } from './input-template.js';
import { withLoop } from './loop.js';
import { compileParallel } from './parallel.js';
import { childScope } from './place.js';
import { announced, recorded } from './recorded.js';
import { compileRepeat } from './repeat.js';
import { withSchemas } from './schemas.js';
import { type Action, NEEDS_PLACE } from './scope.js';
import { compileSleep, compileSleepUntil } from './sleep.js';
import { compileSwitch } from './switch.js';
import { compileValue } from './template.js';
import { withTimeout } from './timeout.js';
import { compileWaitFor } from './wait-for.js';

export async function compileSteps(
  definitions: StepDefinition[],
  compiler: Compiler,
): Promise<CompiledStep[]> {
  const isLooped = loopedRange(definitions);
  const steps: CompiledStep[] = [];
  for (const definition of definitions) {
    steps.push(
      await compileStep(definition, isLooped(steps.length) ? { ...compiler, isRepeated: true } : compiler),
    );
  }
  return steps;
}

/** Wraps a step's body in its modifiers, from the innermost out. `isHandled`: the run goes on if it fails. */
export async function compileStep(
  definition: StepDefinition,
  outer: Compiler,
  isHandled = definition.onError === StepExitAction.Continue,
): Promise<CompiledStep> {
  const { name, inputTemplate, condition, loopOverInput, compensate } = definition;
  const pauses = definition.onError === 'pause';
  const compiler = loopOverInput || pauses || definition.retry ? { ...outer, isRepeated: true } : outer;
  const { timeout, retry } = loopOverInput ? ({} as Partial<StepDefinition>) : definition;

  let step = await compileBody(definition, compiler);
  if (loopOverInput) step = withLoop(step, definition, compiler);
  step = announced(withSchemas(step, definition), compensate !== undefined);
  if (inputTemplate) step = withInputTemplate(step, inputTemplate, definition, compiler);
  const otherwise = definition.else && announced(await compileElse(definition.else, compiler), false, true);
  if (condition) step = withCondition(step, condition, otherwise, compiler);
  if (timeout !== undefined) step = withTimeout(step, timeout);
  if (retry || pauses) step = withAttempts(step, retry, pauses, compiler);
  if (definition.debug) step = withDebug(step, name);
  if (!compensate && !definition.commits)
    return { definition, run: recorded(step, name, { isHandled }), traits: step.traits };
  const compensation = compensate && (await compileStep(compensate, compiler, true));
  return { definition, ...recordedInSaga(step, definition, compensation, compiler.groups, isHandled) };
}

async function compileElse(definition: StepDefinition, compiler: Compiler): Promise<Action> {
  const { run, traits } = await compileStep(definition, compiler, false);
  return { traits, run: (input, scope) => run(input, childScope(scope, definition.name)) };
}

function compileBody(step: StepDefinition, compiler: Compiler): Action | Promise<Action> {
  const { body, name } = step;
  switch (body?.kind) {
    case 'identity':
      return { run: (output) => ({ output }), traits: 0 };
    case 'template':
      return compileValue(body.template, compiler, (output) => ({ output }), step.mappings);
    case 'function':
      return compileFunction(body.function, compiler);
    case 'group':
      return compileGroup(body, name, compiler);
    case 'external':
      return compileExternal(body.workflow, name, compiler);
    case 'batches':
      return compileBatches(body.batches, compiler);
    case 'batchExecutor':
      return compileBatchExecutor(body.executor, compiler);
    case 'custom':
      return compileCustom(body, step, compiler);
    case 'parallel':
      return compileParallel(body, name, compiler);
    case 'switch':
      return compileSwitch(body, name, compiler);
    case 'foreach':
      return compileForeach(body, name, compiler);
    case 'repeat':
      return compileRepeat(body, name, compiler);
    case 'goto':
      return { run: () => ({ goto: body.target.name }), traits: NEEDS_PLACE };
    case 'sleep':
      return compileSleep(body.duration);
    case 'sleepUntil':
      return compileSleepUntil(body.until, compiler);
    case 'waitFor':
      return compileWaitFor(body, compiler);
    case undefined:
      return unavailable('The step is invalid');
  }
}
