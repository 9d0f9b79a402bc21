import { after, type Eventual } from '../../templates/eventual.js';
import type { Dictionary } from '../../values/dictionary.js';
import type { BodyOf } from '../../workflow/definition.js';
import { prerequisitesOf } from '../../workflow/load/step-flow.js';
import type { CompiledStep, Compiler } from '../compiler.js';
import { undoAll } from '../modifiers/compensate.js';
import { withTestsFirst } from '../modifiers/tests-first.js';
import { type Action, NEEDS_FRAME, traitsOf } from '../state/action.js';
import { Interruption } from '../state/cancellation.js';
import { catching } from '../state/elements.js';
import { attemptPath, frameOf } from '../state/frame.js';
import { isolate, type RunStep, type Scope } from '../state/scope.js';
import { describeFailure } from '../state/step-errors.js';
import { TaskGroup } from '../state/task-group.js';
import { compileInnerStep } from './inner-step.js';

type Member = CompiledStep & { prerequisites: string[] };

function whenAll(tasks: Eventual<unknown>[]): Eventual<unknown> {
  return tasks.some((task) => task instanceof Promise) ? Promise.all(tasks) : undefined;
}

/**
 * What has finished is undone at once, since a `retry` or `onError` may let the run go on. If the step has been stopped
 * from outside, whoever did so undoes it, unless the undoing had begun: nobody else may be left to end it.
 */
function undoAndRethrow(error: unknown, scope: Scope, inParallel: boolean): Promise<never> {
  const frame = frameOf(scope);
  const { cancellation, journal, run } = frame;
  const { reason } = cancellation;
  if (error instanceof Interruption) throw error;
  const attempt = attemptPath(frame);
  const paths = run.saga.pathsIn(attempt);
  // A replay only goes through what has ended, and leaves the rest in the saga.
  if (reason?.kind === 'replay' && !paths.every((path) => journal?.hadEnded(path))) throw error;
  if (reason && reason.kind !== 'replay' && !paths.some((path) => journal?.knows(path))) throw reason;
  const markUndone = run.saga.expectUndoing(attempt);
  const taken = run.saga.take(attempt);
  const compensations = reason?.kind === 'replay' ? [] : taken;
  const unlisten = compensations.length > 0 ? cancellation.onAbort(run.noteUndoing) : undefined;
  return undoAll(compensations, describeFailure(error), inParallel).then(() => {
    unlisten?.();
    markUndone();
    throw error;
  });
}

export async function compileParallel(
  { steps, testsFirst }: BodyOf<'parallel'>,
  name: string,
  compiler: Compiler,
): Promise<Action> {
  const members = new Map<string, Member>();
  for (const definition of steps) {
    const prerequisites = [...prerequisitesOf(definition, steps)];
    members.set(definition.name, { ...(await compileInnerStep(definition, name, compiler)), prerequisites });
  }

  const runAll: RunStep = (input, outer) => {
    const group = new TaskGroup(outer);
    const outputs = new Map<string, unknown>();
    const outputsOf = (names: string[]): Dictionary =>
      Object.fromEntries(names.filter((key) => outputs.has(key)).map((key) => [key, outputs.get(key)]));
    // A step sees only what it depends on: what else has finished is a matter of chance.
    const scopeFor = ({ prerequisites }: Member) => {
      if (prerequisites.length === 0) return group.scope;
      const scope = isolate(group.scope, compiler.groups);
      Object.assign(scope.siblings, { [name]: outputsOf(prerequisites) }, outputsOf(prerequisites));
      return scope;
    };
    const runMember = (member: Member) =>
      after(member.run(input, scopeFor(member)), ({ skipped, output }) => {
        if (!skipped) outputs.set(member.definition.name, output);
      });
    const tasks = new Map<string, Eventual<void>>();
    const start = (key: string): Eventual<void> => {
      if (tasks.has(key)) return tasks.get(key);
      const member = members.get(key) as Member;
      const ready = whenAll(member.definition.dependsOn.map((dependency) => start(dependency.name)));
      tasks.set(
        key,
        after(ready, () => catching(runMember, member, undefined, group.fail)),
      );
      return tasks.get(key);
    };
    return after(whenAll([...members.keys()].map(start)), () => {
      group.finish();
      return { output: outputsOf([...members.keys()]) };
    });
  };
  const action: Action = {
    run: (input, scope) =>
      catching(runAll, input, scope, (error) =>
        undoAndRethrow(error, scope, compiler.compensation === 'parallel'),
      ),
    traits: traitsOf(...members.values()) | NEEDS_FRAME,
  };
  return testsFirst ? withTestsFirst(action, steps, name, compiler) : action;
}
