import { systemClock } from '../../platform/clock.js';
import type { Eventual } from '../../templates/eventual.js';
import { CancellationScope } from './cancellation.js';
import { IN_MEMORY, needsRuntime } from './in-memory.js';
import { Saga } from './saga.js';
import type { RunState, Scope, StepFrame } from './scope.js';
import { StepPath } from './step-path.js';

/** The place of a whole run. */
export function rootFrame(run: Omit<RunState, 'saga'>, cancellation: CancellationScope): StepFrame {
  return {
    run: { ...run, saga: new Saga() },
    journal: run.journal,
    watcher: undefined,
    isConcurrent: false,
    cancellation,
    name: '',
    path: StepPath.root,
    attempt: 1,
    index: undefined,
    iteration: undefined,
    error: undefined,
    undo: undefined,
    undoes: undefined,
  };
}

export function frameInMemory(workflow: string): StepFrame {
  // biome-ignore lint/style/noRestrictedGlobals: it has no platform, and pages that are not secure lack `randomUUID`
  const id = Array.from(crypto.getRandomValues(new Uint32Array(4)), (word) => word.toString(36)).join('-');
  const now = systemClock.now();
  const run = {
    id,
    workflow,
    caller: undefined,
    startedAt: () => now,
    clock: systemClock,
    // biome-ignore lint/plugin: a run in memory has no platform
    random: () => Math.random(),
    journal: undefined,
    supervisor: IN_MEMORY,
    mayCompensate: () => true,
    noteUndoing() {},
    runChild: () => needsRuntime('child'),
  };
  return rootFrame(run, new CancellationScope());
}

/** For steps that have `NEEDS_FRAME`. */
export const frameOf = (scope: Scope) => scope.frame as StepFrame;

export function withFrame({ bindings, siblings, frame }: Scope, changes: Partial<StepFrame>): Scope {
  return { bindings, siblings, frame: frame && { ...frame, ...changes } };
}

/** What the paths inside start with. Each attempt has steps of its own. */
export const attemptPath = ({ path, attempt }: StepFrame) => path.attempt(attempt);

export const childPath = (frame: StepFrame, name: string, visit = 1) => attemptPath(frame).step(name, visit);

/** The scope of a step inside the one that `scope` belongs to. */
export function childScope(scope: Scope, name: string, visit = 1): Scope {
  const { bindings, siblings, frame } = scope;
  return frame
    ? {
        bindings,
        siblings,
        frame: { ...frame, name, path: childPath(frame, name, visit), attempt: 1, undoes: undefined },
      }
    : scope;
}

/** The scope of an element or of an iteration. */
export function passScope(scope: Scope, number: number, counter: 'index' | 'iteration'): Scope {
  return scope.frame
    ? withFrame(scope, { path: attemptPath(scope.frame).pass(number), attempt: 1, [counter]: number })
    : scope;
}

/** A time that has passed is no wait, so that a replay gets past it even when it is stopped. */
export function sleepUntil(time: number, { run, cancellation }: StepFrame): Eventual<void> {
  return time > run.clock.now() ? run.supervisor.sleepUntil(time, cancellation) : undefined;
}
