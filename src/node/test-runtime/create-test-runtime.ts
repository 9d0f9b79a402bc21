import { logger } from 'wakeflow';
import { expect, expectDuration, expectKeys } from '../../runtime/arguments.js';
import type { RuntimeOptions, TypedRuntime } from '../../runtime/types.js';
import { type Duration, parseTime, TIME_FORMS } from '../../workflow/duration.js';
import { withBindings } from '../with-bindings.js';
import { lastingRuntime } from './lasting-runtime.js';
import { readApplication } from './read-application.js';
import { Simulation } from './simulation.js';

export interface TestRuntimeOptions
  extends Pick<
    RuntimeOptions,
    'concurrency' | 'retention' | 'redact' | 'errors' | 'log' | 'workflowOptions'
  > {
  /** A folder of workflows, with the modules that they name. */
  dir?: string | URL;
  /** Imports the modules of `dir`. With `(url) => import(url)` the test runner does, so its mocks and aliases apply. */
  load?: (specifier: string) => Promise<unknown>;
  /** Workflows by path. With neither this nor `dir`, those that are registered now are used. */
  workflows?: Record<string, string | object>;
  /** They win over all other bindings, and stand in for modules that are missing. */
  bindings?: object;
  /** Where the clock begins. The real time by default. */
  now?: number | Date | string;
  /** How long `advance` waits, in real time, for a binding to answer before it lets the clock move on. `1s` by default. */
  patience?: Duration;
}

export interface TestRuntime {
  /** It stays good across `stopWorker`. */
  runtime: TypedRuntime;
  /** The clock, in milliseconds since 1970. Only `advance` moves it. */
  now(): number;
  /** Lets that much time pass, and resolves once all is quiet. Without a duration, it only waits for that. */
  advance(duration?: Duration): Promise<void>;
  /** Drops all that is in memory, as Chrome does. The next call starts the worker anew. */
  stopWorker(): Promise<void>;
  close(): Promise<void>;
}

const OPTIONS =
  'dir load workflows bindings now patience concurrency retention redact errors log workflowOptions'.split(
    ' ',
  );

/** Once is enough: a call that hangs is left behind at each move of the clock. */
function patienceWarning(patience: number): () => void {
  let hasWarned = false;
  return () => {
    if (!hasWarned)
      logger.warn(
        `A binding has not answered within ${patience} ms of real time, so the test's clock moves on without it. If it is only slow, raise the option "patience".`,
      );
    hasWarned = true;
  };
}

/** The real runtime in Node, on a database in memory and a clock of its own. It changes no global. */
export async function createTestRuntime(given: TestRuntimeOptions = {}): Promise<TestRuntime> {
  expectKeys(given, 'options', OPTIONS);
  const { dir, load, workflows: _workflows, bindings, now = Date.now(), patience = '1s', ...options } = given;
  const isPlace = typeof dir === 'string' || 'href' in Object(dir);
  expect(dir === undefined || isPlace, 'dir', 'a path or a file URL', dir);
  expect(load === undefined || typeof load === 'function', 'load', 'a function', load);
  const start = parseTime(now);
  expect(start !== undefined, 'now', TIME_FORMS, now);
  const patienceInMs = expectDuration(patience, 'patience');
  const workflowOptions = withBindings(bindings, options.workflowOptions);
  const application = { ...(await readApplication(given)), options: { ...options, workflowOptions } };
  const simulation = new Simulation(application, start as number);
  const { runtime, answered } = lastingRuntime(simulation);

  const warnOfPatience = patienceWarning(patienceInMs);
  let advancing: Promise<unknown> = Promise.resolve();
  return {
    runtime,
    now: () => simulation.now,
    async advance(duration = 0) {
      const milliseconds = expectDuration(duration, 'The duration');
      expect(milliseconds < Infinity, 'The duration', 'finite', duration);
      advancing = advancing.then(() => simulation.advance(milliseconds, patienceInMs, warnOfPatience));
      await advancing;
    },
    async stopWorker() {
      await answered();
      await simulation.stopWorker();
    },
    close: () => simulation.close(),
  };
}
