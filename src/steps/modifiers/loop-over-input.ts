import { after, type Eventual } from '../../templates/eventual.js';
import type { StepDefinition } from '../../workflow/definition.js';
import { StepExecutionError } from '../../workflow/errors.js';
import type { Compiler } from '../compiler.js';
import { type Action, HAS_EFFECTS, HAS_GROUP, NEEDS_FRAME, PASSES_ON } from '../state/action.js';
import { Interruption } from '../state/cancellation.js';
import { ElementLog } from '../state/element-log.js';
import { catching, inLoop, startAll } from '../state/elements.js';
import { passScope, withFrame } from '../state/frame.js';
import { isolate, type RunStep, type Scope, type StepResult } from '../state/scope.js';
import { namedError } from '../state/step-errors.js';
import { withAttempts } from './attempts.js';
import { type Catcher, catchable } from './catch.js';
import { withCondition } from './condition.js';
import { recorded, withStartRecord } from './recording.js';
import { withTimeout } from './timeout.js';

/** An element's failure is its result and never the loop's, so `timeout`, `retry` and `catch` are the element's too. */
function compileElement(
  body: Action,
  step: StepDefinition,
  catcher: Catcher | undefined,
  compiler: Compiler,
): Action {
  const { name, loopCondition, timeout, retry } = step;
  if (!loopCondition && timeout === undefined && !retry && !catcher && !(body.traits & HAS_EFFECTS))
    return body;
  let element = withStartRecord(body, { catch: catcher !== undefined });
  if (loopCondition) element = withCondition(element, loopCondition, undefined, compiler);
  if (timeout !== undefined) element = withTimeout(element, timeout, step);
  element = withAttempts(element, step, catcher, false, compiler);
  const passesOn = (body.traits & PASSES_ON) !== 0;
  const run = recorded(element, name, { isHandled: true, passesOn, keepsOutputs: true });
  return { run: catcher ? catchable(run) : run, traits: element.traits };
}

/** `loopOverInput`: the body runs for each element, side by side. */
export function withLoop(
  body: Action,
  step: StepDefinition,
  catcher: Catcher | undefined,
  compiler: Compiler,
): Action {
  const { name } = step;
  const { run: runElement, traits } = compileElement(body, step, catcher, compiler);

  const runAll = (list: unknown[], outer: Scope, log?: ElementLog): Eventual<StepResult> => {
    let interruption: Interruption | undefined;
    const toResult = (thrown: unknown): StepResult => {
      const error = namedError(thrown, name);
      if (!(error instanceof Interruption)) {
        return {
          error: { message: error.message, status: error.status, error, originalError: error.originalError },
        };
      }
      interruption = error;
      return {};
    };
    const inner = inLoop(outer, traits);
    const shared = log ? withFrame(inner, { isConcurrent: true }) : inner;
    const runOne = (index: number, element: unknown) => {
      const scope = traits & (HAS_EFFECTS | NEEDS_FRAME) ? passScope(shared, index, 'index') : shared;
      return catching(
        runElement,
        element,
        traits & HAS_GROUP ? isolate(scope, compiler.groups) : scope,
        toResult,
      );
    };
    const start = (index: number) => runOne(index, list[index]);
    const startRecorded = (elements: ElementLog) => (index: number) => {
      if (elements.hasEnded(index)) return elements.results[index] as StepResult;
      return after(runOne(index, elements.begin(index)), (result) => {
        // A failure is not stored as a result, so a replay has to make it again.
        if (!result.error && !interruption) elements.end(index, result);
        return result;
      });
    };
    return after(startAll((log ?? list).length, log ? startRecorded(log) : start, outer), (output) => {
      if (interruption) throw interruption;
      return { output };
    });
  };
  const run: RunStep = (input, scope) => {
    if (!Array.isArray(input))
      throw new StepExecutionError('loopOverInput requires array input', 400, { stepName: name });
    if (!scope.frame?.journal || !(traits & HAS_EFFECTS)) return runAll(input, scope);
    return after(
      ElementLog.open(() => input, input, scope, traits),
      (log) => runAll(input, scope, log),
    );
  };
  return { run, traits };
}
