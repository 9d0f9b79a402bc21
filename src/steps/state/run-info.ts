import { logger } from '../../log/logger.js';
import type { RunLogger } from '../../log/structured.js';
import { messageOf } from '../../values/dictionary.js';
import { isBuiltIn } from '../../workflow/built-in-bindings.js';
import { STEP_ACCESS, type StepAccess } from '../../workflow/code-marks.js';
import { registry } from '../../workflow/files/registry.js';
import type { ExecutionBindings, RunInfo } from '../../workflow/types.js';
import type { CancellationScope } from './cancellation.js';
import type { FunctionEntry } from './function-entry.js';
import type { StepFrame } from './scope.js';

/** The built-in bindings that write to the log. */
export const LOG_BINDINGS = ['log', 'debug', 'info', 'warn', 'error'] as const;

let consoleLog: RunLogger | undefined;

/** In memory there is only the console. */
function loggerFor(frame: StepFrame): RunLogger {
  const { debug, info, warn, error } = logger;
  consoleLog ??= Object.assign(info.bind(null), {
    trace: debug,
    debug,
    info,
    warn,
    error,
    fatal: error,
    child: () => consoleLog as RunLogger,
  });
  return frame.run.journal?.loggerFor(frame) ?? consoleLog;
}

const CANCELLATION = Symbol('cancellation');

/** One getter serves all, since an object with a getter of its own is slow to make. */
const SIGNAL = {
  get(this: { [CANCELLATION]: CancellationScope }) {
    return this[CANCELLATION].signal;
  },
  enumerable: true,
};

function refuseOutsideFunction(): never {
  throw new TypeError(
    'run.once and run.waitFor are for the function of a step, and not for a template or a condition',
  );
}

const accessFor = ({ run }: StepFrame, entry: FunctionEntry): StepAccess => ({
  pause: (error) => entry.pause(error),
  now: () => run.clock.now(),
  findRegistered: (path) => (run.registry ?? registry).files.get(path)?.content,
});

function runInfo(frame: StepFrame, log: RunLogger, entry: FunctionEntry | undefined): RunInfo {
  const { run, name, path, index, iteration, error, cancellation } = frame;
  const info = {
    id: run.id,
    workflow: run.workflow,
    caller: run.caller,
    startedAt: run.startedAt(),
    step: name,
    attempt: frame.attempt + (frame.journal?.resumesOf(frame) ?? 0),
    key: `${run.id}/${run.saga.keyOf(path)}`,
    index,
    iteration,
    error,
    progress(percent: number) {
      if (typeof percent !== 'number' || Number.isNaN(percent)) {
        throw new TypeError(`progress takes a number from 0 to 100, not ${messageOf(percent)}`);
      }
      run.journal?.report(frame, 'step.progress', { percent: Math.min(Math.max(percent, 0), 100) });
    },
    log,
    [CANCELLATION]: cancellation,
    once: entry ? (label: unknown, work: unknown) => entry.once(label, work) : refuseOutsideFunction,
    waitFor: entry
      ? (signal: unknown, options: unknown) => entry.waitFor(signal, options)
      : refuseOutsideFunction,
    [STEP_ACCESS]: entry && accessFor(frame, entry),
  };
  return Object.defineProperty(info, 'signal', SIGNAL) as unknown as RunInfo;
}

/** Adds `$run`, unless the user has a binding of that name, and ties the log to the step. */
export function withRunInfo(
  bindings: ExecutionBindings,
  frame: StepFrame,
  entry?: FunctionEntry,
): ExecutionBindings {
  const log = loggerFor(frame);
  const own: ExecutionBindings = { run: runInfo(frame, log, entry), ...bindings };
  for (const name of LOG_BINDINGS) if (isBuiltIn(own[name])) own[name] = name === 'log' ? log : log[name];
  return own;
}
