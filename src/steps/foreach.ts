import { after, type Eventual } from '../templates/eventual.js';
import { TemplateType } from '../templates/template.js';
import { toArray } from '../values/dictionary.js';
import type { BodyOf } from '../workflow/definition.js';
import { codedError } from '../workflow/errors.js';
import { describeValue } from '../workflow/field.js';
import type { Compiler } from './compiler.js';
import { inLoop, isTimeToYield, settle } from './elements.js';
import { compileInnerStep } from './inner-step.js';
import { passScope, placeOf } from './place.js';
import { once } from './recorded.js';
import { type Action, COMPENSATES, NEEDS_PLACE, type RunStep, type Scope, traitsOf } from './scope.js';
import { culprits } from './step-errors.js';
import { Team } from './team.js';
import { compileValue } from './template.js';
import { yieldTurn } from './work.js';

function requireList(items: unknown): unknown[] {
  if (Array.isArray(items)) return items;
  throw codedError(`foreach needs a list, but got ${describeValue(items)}`, 'NOT_A_LIST', 400);
}

/** A JSONata path gives one match bare, and nothing for none. */
const matchesToList = (matches: unknown) => (matches === undefined ? [] : toArray(matches));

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

  const findItems = (input: unknown, scope: Scope): Eventual<unknown[]> => {
    if (!items) return requireList(input);
    const place = placeOf(inLoop(scope, step.traits));
    const known = place.journal?.recall(place, 'step.expanded')?.input as unknown[] | undefined;
    return after(known ?? items.run(input, scope), (list) => {
      once(place, 'step.expanded', () => ({ input: list }));
      return list;
    });
  };

  const runAll = (list: unknown[], scope: Scope) => {
    const team = new Team(inLoop(scope, step.traits));
    const { length } = list;
    const output: unknown[] = new Array(length).fill(null);
    // In a replay, an element that finished can come after one that failed, and has to be compensated too.
    const goesOnAfterFailure = step.traits & COMPENSATES && placeOf(scope).journal;
    let next = 0;
    const runElement = (index: number) =>
      after(step.run(list[index], passScope(team.scope, index, 'index')), (result) => {
        output[index] = result.output ?? null;
      });
    const startElement = (index: number) =>
      settle(runElement, index, undefined, (error) => {
        const cause = Object(error).originalError;
        if (cause instanceof Error && placeOf(team.scope).journal !== placeOf(scope).journal)
          culprits.set(cause, { index, input: list[index] });
        return team.fail(error);
      });
    const hasNext = () => next < length && (!team.hasFailed || Boolean(goesOnAfterFailure));
    const ended = runPool(hasNext, () => startElement(next++), body.concurrency, scope);
    return after(ended, () => {
      team.disband();
      return { output };
    });
  };
  const run: RunStep = (input, scope) => after(findItems(input, scope), (list) => runAll(list, scope));
  return { run, traits: traitsOf(step, items) | NEEDS_PLACE };
}
