import { LogLevel, logger } from '../../log/logger.js';
import type { Eventual } from '../../templates/eventual.js';
import type { Limits } from '../../templates/limits.js';
import { isSliceOver } from '../../templates/turns.js';
import { type Dictionary, setField } from '../../values/dictionary.js';
import { loopedRange } from '../../workflow/load/step-flow.js';
import { codedError } from '../../workflow/statuses.js';
import { StepExitAction } from '../../workflow/types.js';
import type { CompiledStep } from '../compiler.js';
import { type Action, COMPENSATES, traitsOf } from '../state/action.js';
import { Interruption } from '../state/cancellation.js';
import { childScope, withFrame } from '../state/frame.js';
import type { Scope, StepResult } from '../state/scope.js';
import type { StepPath } from '../state/step-path.js';
import { yieldTurn } from '../state/work.js';

/** Makes the error that a list of steps ends with when one of them fails. */
type Blame = (error: unknown, stepName: string) => unknown;

interface Plan {
  steps: CompiledStep[];
  isChained: boolean;
  /** Whether a `goto` can lead back. */
  loops: boolean;
  /** Whether a replay can do without a visit to the step at that index, once it has ended. */
  isForgettable(index: number): boolean;
  blame: Blame;
  /** Whether `blame` keeps nothing of a step's own error but its cause. That is slow to make, and then left out. */
  replacesErrors: boolean;
  mostJumps: number;
}

/** Where a list with a `goto` that leads back has got to. */
interface Progress {
  input: unknown;
  output: unknown;
  next: number;
  jumps: number;
  visits: number[];
  siblings: Dictionary;
}

/** One pass through a list of steps. It is synchronous up to the first step that has to wait. */
class Pass {
  private output: unknown = undefined;
  private next = 0;
  private jumps = 0;
  /** How often each step has been reached. */
  private visits: number[] | undefined = undefined;
  /** The path of the latest visit, until the journal has been told that it ended. */
  private visited: StepPath | undefined = undefined;

  constructor(
    private readonly plan: Plan,
    private input: unknown,
    private readonly scope: Scope,
  ) {}

  run(): Eventual<StepResult> {
    if (this.plan.loops) this.recallProgress();
    const waiting = this.advance();
    return waiting ? this.finishLater(waiting) : this.result();
  }

  private recallProgress(): void {
    const { frame } = this.scope;
    const progress = frame?.journal?.recall(frame, 'loop.passed')?.input as Progress | undefined;
    if (!progress) return;
    const { siblings, visits, ...fields } = progress;
    Object.assign(this, fields, { visits: [...visits] });
    for (const [name, output] of Object.entries(siblings)) setField(this.scope.siblings, name, output);
  }

  /** For the visit that has just ended. */
  private reportProgress(): void {
    const { visited, input, output, next, jumps, visits = [] } = this;
    const { frame, siblings } = this.scope;
    if (visited === undefined || !frame?.journal) return;
    const progress: Progress = { input, output, next, jumps, visits: [...visits], siblings: { ...siblings } };
    frame.journal.passEnded(frame, visited, progress);
    this.visited = undefined;
  }

  private advance(): Promise<void> | undefined {
    const { steps, replacesErrors } = this.plan;
    const isBare = replacesErrors && !this.scope.frame && logger.getLogLevel() !== LogLevel.DEBUG;
    while (this.next < steps.length) {
      if (this.visited !== undefined) this.reportProgress();
      if (this.visits && isSliceOver(performance.now())) return yieldTurn(this.scope);
      const step = steps[this.next++] as CompiledStep;
      const run = (isBare && step.runBare) || step.run;
      let result: Eventual<StepResult>;
      try {
        result = run(this.input, this.scopeFor(step.definition.name));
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
    const scope = withFrame(childScope(this.scope, name, iteration), {
      iteration,
    });
    if (scope.frame?.journal && this.plan.isForgettable(this.next - 1)) this.visited = scope.frame.path;
    return scope;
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
  replacesErrors = false,
): Action {
  const isLooped = loopedRange(steps.map(({ definition }) => definition));
  const traits = traitsOf(...steps);
  const plan = {
    steps,
    isChained,
    blame,
    replacesErrors,
    loops: steps.some((_step, index) => isLooped(index)),
    // A replay has to find each compensation.
    isForgettable: (index: number) => isLooped(index) && !(traits & COMPENSATES),
    mostJumps: limits.iterations,
  };
  return { run: (input, scope) => new Pass(plan, input, scope).run(), traits };
}
