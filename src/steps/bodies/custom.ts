import { adopt, after } from '../../templates/eventual.js';
import { messageOf } from '../../values/dictionary.js';
import type { BodyOf, StepDefinition } from '../../workflow/definition.js';
import type { ExecutionBindings, Step } from '../../workflow/types.js';
import { type Compiler, expectSignalsFor, refuse, withBinding } from '../compiler.js';
import type { Action } from '../state/action.js';
import { asStepFunction } from '../state/work.js';

interface Executor {
  execute(input: unknown, bindings: ExecutionBindings, params: unknown): unknown;
}

export function compileCustom(
  { role, binding }: BodyOf<'custom'>,
  step: StepDefinition,
  compiler: Compiler,
): Action | Promise<Action> {
  const { written } = step;
  const complaint = `Invalid custom step ${role}`;
  const fromExecutor = (executor: Executor): Action => {
    expectSignalsFor(executor.execute, compiler);
    return asStepFunction(
      (input, bindings) =>
        after(adopt(executor.execute(input, bindings, written.params)), (output) => ({ output })),
      step,
    );
  };
  const fromProvider = async (provider: { provide(step: Step): Promise<Executor> }) => {
    try {
      const executor = await provider.provide(written);
      if (typeof executor?.execute === 'function') return fromExecutor(executor);
      return refuse(
        binding.field,
        `${complaint}: ${binding.name}. What it provided has no execute() method.`,
      );
    } catch (error) {
      return refuse(binding.field, `the provider "${binding.name}" failed: ${messageOf(error)}`);
    }
  };
  return role === 'executor'
    ? withBinding(binding, compiler, { complaint, method: 'execute' }, fromExecutor)
    : withBinding(binding, compiler, { complaint, method: 'provide' }, fromProvider);
}
