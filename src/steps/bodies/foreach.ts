import { after, type Eventual } from '../../templates/eventual.js';
import { TemplateType } from '../../templates/template.js';
import { toArray } from '../../values/dictionary.js';
import type { BodyOf } from '../../workflow/definition.js';
import { describeValue } from '../../workflow/load/field.js';
import { codedError } from '../../workflow/statuses.js';
import type { Compiler } from '../compiler.js';
import { type Action, COMPENSATES, NEEDS_FRAME, traitsOf } from '../state/action.js';
import { ElementLog } from '../state/element-log.js';
import { catching, inLoop, isTimeToYield } from '../state/elements.js';
import { frameOf, passScope } from '../state/frame.js';
import type { RunStep, Scope, StepResult } from '../state/scope.js';
import { failedElements } from '../state/step-errors.js';
import { TaskGroup } from '../state/task-group.js';
import { yieldTurn } from '../state/work.js';
import { compileValue } from '../template.js';
import { compileInnerStep } from './inner-step.js';

function requireList(items: unknown): unknown[] {
  if (Array.isArray(items)) return items;
  throw codedError(`foreach needs a list, but got ${describeValue(items)}`, 'NOT_A_LIST', 400);
}

/** A JSONata path gives one match bare, and nothing for none. */
export const matchesToList = (matches: unknown) => (matches === undefined ? [] : toArray(matches));

/** Starts tasks in order, with at most `concurrency` under way. `start` must not throw. */
function runPool(
  hasNext: () => boolean,
  start: () => Eventual<void>,
  concurrency: number,
  scope: Scope,
): Eventual<void> {
  let started = 0;
  let running = 0;
  let isYielding = false;
  let finish: (() => void) | undefined;
  const fill = () => {
    while (!isYielding && running < concurrency && hasNext()) {
      const task = start();
      if (task) {
        running++;
        void task.then(onEnded);
      }
      if (isTimeToYield(started++)) {
        isYielding = true;
        void yieldTurn(scope).then(onTurn);
      }
    }
    const isDone = running === 0 && !isYielding;
    if (isDone) finish?.();
    return isDone;
  };
  const onEnded = () => {
    running--;
    fill();
  };
  const onTurn = () => {
    isYielding = false;
    fill();
  };
  return fill() ? undefined : new Promise((resolve) => (finish = resolve));
}

export async function compileForeach(
  body: BodyOf<'foreach'>,
  name: string,
  compiler: Compiler,
): Promise<Action> {
  const step = await compileInnerStep(body.step, name, { ...compiler, isRepeated: true });
  const toList = compiler.templateType === TemplateType.JSONATA ? matchesToList : requireList;
  const items = body.items && compileValue(body.items, compiler, toList);

  const findList = items?.run ?? requireList;

  const runAll = (list: unknown[] | ElementLog, scope: Scope) => {
    const group = new TaskGroup(inLoop(scope, step.traits), body.concurrency > 1);
    const log = list instanceof ElementLog ? list : undefined;
    const { length } = list;
    const output: unknown[] = new Array(length).fill(null);
    // In a replay, an element that finished can come after one that failed, and has to be compensated too.
    const goesOnAfterFailure = step.traits & COMPENSATES && frameOf(scope).journal;
    let next = 0;
    const runElement = (index: number, element: unknown) =>
      after(step.run(element, passScope(group.scope, index, 'index')), (result) => {
        output[index] = result.output ?? null;
        log?.end(index, output[index]);
      });
    const startElement = (index: number) => {
      const element = log ? log.begin(index, body.step.name) : (list as unknown[])[index];
      return catching(runElement, index, element, (error) => {
        const cause = Object(error).originalError;
        if (cause instanceof Error && frameOf(group.scope).journal !== frameOf(scope).journal)
          failedElements.set(cause, { index, input: element });
        return group.fail(error);
      });
    };
    const hasNext = () => {
      for (; log?.hasEnded(next); next++) output[next] = log.results[next];
      return next < length && (!group.hasFailed || Boolean(goesOnAfterFailure));
    };
    const ended = runPool(hasNext, () => startElement(next++), body.concurrency, scope);
    return after(ended, () => {
      group.finish();
      return { output };
    });
  };
  const run: RunStep = (input, scope) => {
    const isRecorded = frameOf(inLoop(scope, step.traits)).journal;
    const list = isRecorded ? ElementLog.open(findList, input, scope, step.traits) : findList(input, scope);
    return after<unknown[] | ElementLog, StepResult>(list, (found) => runAll(found, scope));
  };
  return { run, traits: traitsOf(step, items) | NEEDS_FRAME };
}
