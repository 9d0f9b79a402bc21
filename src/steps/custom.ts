import { adopt, after } from '../templates/eventual.js';
import { messageOf } from '../templates/values.js';
import type { Body, StepDefinition } from '../workflow/definition.js';
import type { ExecutionBindings, Step } from '../workflow/types.js';
import { type Compiler, INVALID, namedBinding } from './compiler.js';
import { type Action, afterCommit } from './scope.js';

type CustomBody = Body & { kind: 'custom' };

interface Executor {
  execute(input: unknown, bindings: ExecutionBindings, params: unknown): unknown;
}

async function findExecutor({ role, binding }: CustomBody, step: Step, compiler: Compiler) {
  const complaint = `Invalid custom step ${role}`;
  if (role === 'executor') return namedBinding<Executor>(binding, compiler, complaint, 'execute');
  const provider = namedBinding<{ provide(step: Step): Promise<Executor> }>(
    binding,
    compiler,
    complaint,
    'provide',
  );
  if (!provider) return undefined;
  try {
    const executor = await provider.provide(step);
    if (typeof executor?.execute === 'function') return executor;
    return binding.field.error(`${complaint}: ${binding.name}. What it provided has no execute() method.`);
  } catch (error) {
    return binding.field.error(`the provider "${binding.name}" failed: ${messageOf(error)}`);
  }
}

export async function compileCustom(
  body: CustomBody,
  { written }: StepDefinition,
  compiler: Compiler,
): Promise<Action> {
  const executor = await findExecutor(body, written, compiler);
  if (!executor) return INVALID;
  const run = afterCommit((input, { bindings }) =>
    after(adopt(executor.execute(input, bindings, written.params)), (output) => ({ output })),
  );
  return { run, callsHost: true };
}
