import type { CompiledStep, Compiler } from '../../steps/compiler.js';
import { Interruption } from '../../steps/state/cancellation.js';
import { catching } from '../../steps/state/elements.js';
import { type RunStep, type Scope, SKIPPED, type StepResult } from '../../steps/state/scope.js';
import { setField } from '../../values/dictionary.js';
import type { StepDefinition } from '../../workflow/definition.js';
import { loopedRange } from '../../workflow/load/step-flow.js';
import type { DryRun } from './dry-run.js';
import type { Unknown } from './unknown.js';

/** The step, with an `Unknown` for its output where its failure would have ended the run. */
export function goingOnAfterFailure(
  step: CompiledStep,
  dryRun: DryRun,
  onFailure?: (output: Unknown, scope: Scope) => void,
): CompiledStep {
  const { name, onError } = step.definition;
  const run: RunStep = (input, scope) =>
    catching(step.run, input, scope, (thrown) => {
      if (onError === 'continue' && !(thrown instanceof Interruption)) throw thrown;
      const output = dryRun.unknownAfter(thrown, name);
      onFailure?.(output, scope);
      return { output };
    });
  return { ...step, run };
}

/** Compiles a list of steps so that a run gets to the one at `position`, even if an earlier one fails, returns or jumps past it. */
export async function forceList(
  definitions: StepDefinition[],
  position: number,
  compiler: Compiler,
  dryRun: DryRun,
): Promise<CompiledStep[]> {
  const names = definitions.map(({ name }) => name);
  const wanted = names[position];
  const isLooped = loopedRange(definitions);
  if (isLooped(position))
    dryRun.notes.add(`This is the first visit to "${wanted}". A goto can lead back to it.`);
  /** What the remaining earlier steps give without running, once a real run would have left the list. */
  let remaining: StepResult | undefined;

  const forceEarlier = (step: CompiledStep): CompiledStep => {
    const { name, onComplete } = step.definition;
    const { run: runStep } = goingOnAfterFailure(step, dryRun, (output, scope) => {
      remaining = { output };
      // Had the list gone on, a `goto` might have run these again.
      for (const looped of names.slice(0, position).filter((_name, index) => isLooped(index)))
        setField(scope.siblings, looped, output);
      dryRun.markContextIncomplete(scope, `the steps from "${name}" on`);
    });
    const run: RunStep = async (input, scope) => {
      if (remaining) return remaining;
      const { returns, ...result } = await runStep(input, scope);
      const { skipped, goto } = result;
      const leaves =
        goto === undefined
          ? !skipped && (returns || onComplete === 'return')
          : names.indexOf(goto) > position;
      if (!leaves || remaining) return result;
      dryRun.notes.add(`With this input, step "${name}" ends the list or jumps past "${wanted}".`);
      remaining = SKIPPED;
      return goto === undefined ? result : SKIPPED;
    };
    return { ...step, definition: { ...step.definition, onComplete: undefined }, run };
  };

  const steps: CompiledStep[] = [];
  for (const definition of definitions.slice(0, position))
    steps.push(forceEarlier(await compiler.children.step(definition, compiler)));
  steps.push(await compiler.children.step(definitions[position] as StepDefinition, compiler));
  // The later steps never run, but the runner looks in their definitions for a `goto` that leads back.
  const later = definitions
    .slice(position + 1)
    .map((definition) => ({ definition, run: () => SKIPPED, traits: 0 }));
  return [...steps, ...later];
}
