import { logger } from 'wakeflow';
import { expect, expectDuration, expectKeys } from '../../runtime/arguments.js';
import type { RuntimeOptions, TypedRuntime } from '../../runtime/types.js';
import { messageOf } from '../../values/dictionary.js';
import { type Duration, parseTime, TIME_FORMS } from '../../workflow/duration.js';
import { readDirectory } from '../directory.js';
import { withBindings } from '../with-bindings.js';
import { lastingRuntime } from './lasting-runtime.js';
import { registered } from './registered.js';
import { Simulation } from './simulation.js';

export interface TestRuntimeOptions
  extends Pick<RuntimeOptions, 'concurrency' | 'retention' | 'redact' | 'log' | 'workflowOptions'> {
  /** A folder of workflows, with the modules that they name. */
  dir?: string;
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

const OPTIONS = 'dir workflows bindings now patience concurrency retention redact log workflowOptions'.split(
  ' ',
);

async function readApplication({ dir, workflows, bindings, workflowOptions }: TestRuntimeOptions) {
  if (dir === undefined) return workflows ? { workflows, modules: {} } : registered();
  const standIn = (path: string, error: unknown) => {
    logger.warn(
      `${path} cannot be loaded in Node, so the test's bindings stand in for it: ${messageOf(error)}`,
    );
    return { ...bindings };
  };
  const found = await readDirectory(dir, bindings && standIn, workflowOptions);
  return { ...found, workflows: { ...found.workflows, ...workflows } };
}

/** The real runtime in Node, on a database in memory and a clock of its own. It changes no global. */
export async function createTestRuntime(given: TestRuntimeOptions = {}): Promise<TestRuntime> {
  expectKeys(given, 'options', OPTIONS);
  const { dir: _dir, workflows: _workflows, bindings, now = Date.now(), patience = '1s', ...options } = given;
  const start = parseTime(now);
  expect(start !== undefined, 'now', TIME_FORMS, now);
  const patienceInMs = expectDuration(patience, 'patience');
  const workflowOptions = withBindings(bindings, options.workflowOptions);
  const application = { ...(await readApplication(given)), options: { ...options, workflowOptions } };
  const simulation = new Simulation(application, start as number);
  const { runtime, answered } = lastingRuntime(simulation, (await simulation.worker()).runtime);

  let advancing: Promise<unknown> = Promise.resolve();
  return {
    runtime,
    now: () => simulation.now,
    async advance(duration = 0) {
      const milliseconds = expectDuration(duration, 'The duration');
      expect(milliseconds < Infinity, 'The duration', 'finite', duration);
      advancing = advancing.then(() => simulation.advance(milliseconds, patienceInMs));
      await advancing;
    },
    async stopWorker() {
      await answered();
      await simulation.stopWorker();
    },
    close: () => simulation.close(),
  };
}
