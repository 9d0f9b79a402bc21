import { after, type Eventual } from '../templates/eventual.js';
import type { StepDefinition } from '../workflow/definition.js';
import { StepExecutionError } from '../workflow/errors.js';
import { withAttempts } from './attempts.js';
import type { Compiler } from './compiler.js';
import { withCondition } from './condition.js';
import { ElementLog } from './element-log.js';
import { inLoop, settle, startAll } from './elements.js';
import { moved, passScope } from './place.js';
import { announced, recorded } from './recorded.js';
import {
  type Action,
  HAS_EFFECTS,
  HAS_GROUP,
  isolate,
  NEEDS_PLACE,
  type RunStep,
  type Scope,
  type StepResult,
} from './scope.js';
import { namedError } from './step-errors.js';
import { Interruption } from './stop.js';
import { withTimeout } from './timeout.js';

/** An element's failure is its result and never the loop's, so `timeout` and `retry` are the element's too. */
function compileElement(
  body: Action,
  { name, loopCondition, timeout, retry }: StepDefinition,
  compiler: Compiler,
): Action {
  if (!loopCondition && timeout === undefined && !retry && !(body.traits & HAS_EFFECTS)) return body;
  let element = announced(body);
  if (loopCondition) element = withCondition(element, loopCondition, undefined, compiler);
  if (timeout !== undefined) element = withTimeout(element, timeout);
  if (retry) element = withAttempts(element, retry, false, compiler);
  return { run: recorded(element, name, { isHandled: true, keepsOutputs: true }), traits: element.traits };
}

/** `loopOverInput`: the body runs for each element, side by side. */
export function withLoop(body: Action, step: StepDefinition, compiler: Compiler): Action {
  const { name } = step;
  const { run: runElement, traits } = compileElement(body, step, compiler);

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
    const shared = log ? moved(inner, { isConcurrent: true }) : inner;
    const runOne = (index: number, element: unknown) => {
      const scope = traits & (HAS_EFFECTS | NEEDS_PLACE) ? passScope(shared, index, 'index') : shared;
      return settle(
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
    if (!scope.place?.journal || !(traits & HAS_EFFECTS)) return runAll(input, scope);
    return after(
      ElementLog.open(() => input, input, scope, traits),
      (log) => runAll(input, scope, log),
    );
  };
  return { run, traits };
}
