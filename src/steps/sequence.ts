import { logger } from '../log/logger.js';
import type { Eventual } from '../templates/eventual.js';
import type { Limits } from '../templates/limits.js';
import { isSliceOver } from '../templates/turns.js';
import { loopedRange } from '../workflow/check-flow.js';
import { codedError } from '../workflow/errors.js';
import { StepExitAction } from '../workflow/types.js';
import type { CompiledStep } from './compiler.js';
import { childScope, moved } from './place.js';
import { type Action, type Scope, type StepResult, traitsOf } from './scope.js';
import { Interruption } from './stop.js';
import { yieldTurn } from './work.js';

/** Makes the error that a list of steps ends with when one of them fails. */
type Blame = (error: unknown, stepName: string) => unknown;

interface Plan {
  steps: CompiledStep[];
  isChained: boolean;
  /** Whether a `goto` can lead back. */
  loops: boolean;
  blame: Blame;
  mostJumps: number;
}

/** One pass through a list of steps. It is synchronous up to the first step that has to wait. */
class Pass {
  private readonly plan: Plan;
  private readonly scope: Scope;
  private input: unknown;
  private output: unknown = undefined;
  private next = 0;
  private jumps = 0;
  /** How often each step has been reached. */
  private visits: number[] | undefined = undefined;

  constructor(plan: Plan, input: unknown, scope: Scope) {
    this.plan = plan;
    this.input = input;
    this.scope = scope;
  }

  run(): Eventual<StepResult> {
    const waiting = this.advance();
    return waiting ? this.finishLater(waiting) : this.result();
  }

  private advance(): Promise<void> | undefined {
    const { steps } = this.plan;
    while (this.next < steps.length) {
      if (this.visits && isSliceOver(performance.now())) return yieldTurn(this.scope);
      const step = steps[this.next++] as CompiledStep;
      let result: Eventual<StepResult>;
      try {
        result = step.run(this.input, this.scopeFor(step.definition.name));
      } catch (error) {
        this.fail(step, error);
        continue;
      }
      if (result instanceof Promise) return this.acceptLater(step, result);
      this.accept(step, result);
    }
    return undefined;
  }

  private scopeFor(name: string): Scope {
    if (!this.plan.loops) return childScope(this.scope, name);
    this.visits ??= this.plan.steps.map(() => 0);
    const iteration = (this.visits[this.next - 1] as number) + 1;
    this.visits[this.next - 1] = iteration;
    return moved(childScope(this.scope, name, iteration > 1 ? `${name}~${iteration}` : name), { iteration });
  }

  private jump(from: string, target: string): void {
    const { steps, mostJumps, blame } = this.plan;
    if (++this.jumps > mostJumps) {
      throw blame(
        codedError(`goto has jumped more than ${mostJumps} times (limits.iterations)`, 'LOOP_LIMIT'),
        from,
      );
    }
    this.next = steps.findIndex(({ definition }) => definition.name === target);
  }

  private accept({ definition }: CompiledStep, { skipped, output, goto, returns }: StepResult): void {
    if (goto !== undefined) this.jump(definition.name, goto);
    if (skipped || goto !== undefined) return;
    this.output = output;
    this.scope.siblings[definition.name] = output;
    if (this.plan.isChained) this.input = output;
    if (returns || definition.onComplete === StepExitAction.Return) this.next = this.plan.steps.length;
  }

  private fail({ definition }: CompiledStep, error: unknown): void {
    if (definition.onError !== StepExitAction.Continue || error instanceof Interruption)
      throw this.plan.blame(error, definition.name);
    logger.debug(`step: ${definition.name} failed with error:`, error);
  }

  private acceptLater(step: CompiledStep, result: Promise<StepResult>): Promise<void> {
    return result.then(
      (settled) => this.accept(step, settled),
      (error) => this.fail(step, error),
    );
  }

  private async finishLater(first: Promise<void>): Promise<StepResult> {
    for (let waiting: Promise<void> | undefined = first; waiting; waiting = this.advance()) await waiting;
    return this.result();
  }

  private result(): StepResult {
    return { output: this.output, outputs: this.scope.siblings };
  }
}

/** Runs steps one after another. The output is that of the last one that gave one. */
export function compileSequence(
  steps: CompiledStep[],
  isChained: boolean,
  limits: Limits,
  blame: Blame,
): Action {
  const isLooped = loopedRange(steps.map(({ definition }) => definition));
  const plan = {
    steps,
    isChained,
    blame,
    loops: steps.some((_step, index) => isLooped(index)),
    mostJumps: limits.iterations,
  };
  return { run: (input, scope) => new Pass(plan, input, scope).run(), traits: traitsOf(...steps) };
}
