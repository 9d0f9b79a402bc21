import type { StepDefinition } from '../workflow/definition.js';
import { compileBatchExecutor, compileBatches } from './batch.js';
import { type CompiledStep, type Compiler, INVALID } from './compiler.js';
import { withCondition } from './condition.js';
import { compileCustom } from './custom.js';
import { withDebug } from './debug.js';
import { compileExternal } from './external.js';
import { compileFunction } from './function.js';
import { compileGroup } from './group.js';
import { withInputTemplate } from './input-template.js';
import { withLoop } from './loop.js';
import { announced, recorded, scopeOf } from './recorded.js';
import type { Action } from './scope.js';
import { compileValue } from './template.js';

export async function compileSteps(
  definitions: StepDefinition[],
  compiler: Compiler,
): Promise<CompiledStep[]> {
  const steps: CompiledStep[] = [];
  for (const definition of definitions) steps.push(await compileStep(definition, compiler));
  return steps;
}

/** Wraps a step's body in its modifiers, from the innermost out. */
async function compileStep(definition: StepDefinition, compiler: Compiler): Promise<CompiledStep> {
  const { name, inputTemplate, condition } = definition;
  let step = await compileBody(definition, compiler);
  if (definition.loopOverInput) step = withLoop(step, definition, compiler);
  if (inputTemplate) step = withInputTemplate(step, inputTemplate, definition.mappings, compiler);
  step = announced(step, name);
  const otherwise = definition.else && announced(await compileElse(definition.else, compiler), name);
  if (condition) step = withCondition(step, condition, otherwise, compiler);
  if (definition.debug) step = withDebug(step, name);
  return { definition, run: recorded(step.run, name), callsHost: step.callsHost };
}

async function compileElse(definition: StepDefinition, compiler: Compiler): Promise<Action> {
  const { run, callsHost } = await compileStep(definition, compiler);
  return { callsHost, run: (input, scope) => run(input, scopeOf(definition.name, scope)) };
}

function compileBody(step: StepDefinition, compiler: Compiler): Action | Promise<Action> {
  const { body } = step;
  switch (body?.kind) {
    case 'identity':
      return { run: (output) => ({ output }), callsHost: false };
    case 'template':
      return compileValue(body.template, compiler, (output) => ({ output }), step.mappings);
    case 'function':
      return compileFunction(body.function, compiler);
    case 'group':
      return compileGroup(body, step.name, compiler);
    case 'external':
      return compileExternal(body.workflow, step.name, compiler);
    case 'batches':
      return compileBatches(body.batches, compiler);
    case 'batchExecutor':
      return compileBatchExecutor(body.executor, compiler);
    case 'custom':
      return compileCustom(body, step, compiler);
    case undefined:
      return INVALID;
  }
}
