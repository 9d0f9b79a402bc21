import { logger } from '../log/logger.js';
import type { Eventual } from '../templates/eventual.js';
import { StepExitAction, type StepOutput } from '../workflow/types.js';
import type { CompiledStep } from './compiler.js';
import { scopeOf } from './recorded.js';
import type { RunStep, Scope } from './scope.js';

/** Makes the error that a list of steps ends with when one of them fails. */
type Blame = (error: unknown, stepName: string) => unknown;

interface Plan {
  steps: CompiledStep[];
  isChained: boolean;
  blame: Blame;
}

/** One pass through a list of steps. It is synchronous up to the first step that has to wait. */
class Pass {
  private readonly plan: Plan;
  private readonly scope: Scope;
  private input: unknown;
  private output: unknown = undefined;
  private next = 0;

  constructor(plan: Plan, input: unknown, scope: Scope) {
    this.plan = plan;
    this.input = input;
    this.scope = scope;
  }

  run(): Eventual<StepOutput> {
    const waiting = this.advance();
    return waiting ? this.finishLater(waiting) : this.result();
  }

  private advance(): Promise<void> | undefined {
    const { steps } = this.plan;
    while (this.next < steps.length) {
      const step = steps[this.next++] as CompiledStep;
      let result: Eventual<StepOutput>;
      try {
        result = step.run(this.input, scopeOf(step.definition.name, this.scope));
      } catch (error) {
        this.fail(step, error);
        continue;
      }
      if (result instanceof Promise) return this.acceptLater(step, result);
      this.accept(step, result);
    }
    return undefined;
  }

  private accept({ definition }: CompiledStep, { skipped, output }: StepOutput): void {
    if (skipped) return;
    this.output = output;
    this.scope.siblings[definition.name] = output;
    if (this.plan.isChained) this.input = output;
    if (definition.onComplete === StepExitAction.Return) this.next = this.plan.steps.length;
  }

  private fail({ definition }: CompiledStep, error: unknown): void {
    if (definition.onError !== StepExitAction.Continue) throw this.plan.blame(error, definition.name);
    logger.debug(`step: ${definition.name} failed with error:`, error);
  }

  private acceptLater(step: CompiledStep, result: Promise<StepOutput>): Promise<void> {
    return result.then(
      (settled) => this.accept(step, settled),
      (error) => this.fail(step, error),
    );
  }

  private async finishLater(first: Promise<void>): Promise<StepOutput> {
    for (let waiting: Promise<void> | undefined = first; waiting; waiting = this.advance()) await waiting;
    return this.result();
  }

  private result(): StepOutput {
    return { output: this.output, outputs: this.scope.siblings };
  }
}

/** Runs steps one after another. The output is that of the last one that gave one. */
export function compileSequence(steps: CompiledStep[], isChained: boolean, blame: Blame): RunStep {
  const plan = { steps, isChained, blame };
  return (input, scope) => new Pass(plan, input, scope).run();
}
