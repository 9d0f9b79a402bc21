import { messageOf } from '../values/dictionary.js';
import { WakeflowError } from '../values/wakeflow-error.js';

/** Each reason for a refusal, with the HTTP status that says the same. */
const STATUSES = {
  INVALID_ARGUMENT: 400,
  INVALID_EXPORT: 400,
  INVALID_MESSAGE: 400,
  INVALID_SIGNAL: 400,
  NOT_STORABLE: 400,
  FORBIDDEN: 403,
  RUN_NOT_FOUND: 404,
  STEP_NOT_FOUND: 404,
  UNKNOWN_METHOD: 404,
  CHILD_DEADLOCK: 409,
  IDEMPOTENCY_CONFLICT: 409,
  RECORD_DAMAGED: 409,
  RUN_ACTIVE: 409,
  RUN_COMPENSATED: 409,
  RUN_FINISHED: 409,
  RUN_REDACTED: 409,
  SIGNAL_NOT_WANTED: 409,
  TOO_LARGE: 413,
  RATE_LIMITED: 429,
  TOO_MANY_RUNS: 429,
  DATABASE_FAILED: 500,
  DATABASE_TOO_NEW: 500,
  NOT_SUPPORTED: 501,
  DATABASE_BLOCKED: 503,
  RUNTIME_CLOSED: 503,
  QUOTA_EXCEEDED: 507,
};

export type RefusalCode = keyof typeof STATUSES;

export type Refusal = WakeflowError & { readonly code: RefusalCode };

const refusals = new WeakSet<object>();

/** The error that says why the runtime did not do what it was asked. */
export function refusal(code: RefusalCode, message: string, cause?: unknown): Refusal {
  const options = cause === undefined ? undefined : { cause };
  const error = new WakeflowError({ code, message, status: STATUSES[code] }, options);
  refusals.add(error);
  return error as Refusal;
}

/** `instanceof` cannot tell: a user's function that calls a client throws the same class, with the same codes. */
export const isRefusal = (error: unknown): error is Refusal => refusals.has(error as object);

export function runLost(id: string): Refusal {
  return refusal(
    'RUN_NOT_FOUND',
    `The run "${id}" is no longer in the database. Was that deleted or cleared?`,
  );
}

export function recordDamaged(kind: 'run' | 'schedule' | 'definition of the run', id: string): Refusal {
  return refusal('RECORD_DAMAGED', `The ${kind} "${id}" cannot be read: the browser has lost its data`);
}

export function quotaExceeded(cause?: unknown): Refusal {
  const advice = 'Delete runs, lower the retention, or ask for the "unlimitedStorage" permission.';
  return refusal('QUOTA_EXCEEDED', `The browser's storage quota is used up. ${advice}`, cause);
}

/** Explains what IndexedDB threw. */
export function storageRefusal(error: unknown, database: string): Refusal {
  if (isRefusal(error)) return error;
  const kind = error instanceof DOMException ? error.name : undefined;
  if (kind === 'QuotaExceededError') return quotaExceeded(error);
  if (kind === 'VersionError') {
    return refusal(
      'DATABASE_TOO_NEW',
      `The database "${database}" was written by a later version of Wakeflow`,
      error,
    );
  }
  return refusal('DATABASE_FAILED', `The database "${database}" failed: ${messageOf(error)}`, error);
}

export const runtimeClosed = () =>
  refusal(
    'RUNTIME_CLOSED',
    'The runtime has been closed. Its unfinished runs go on in the next one on that database.',
  );

export const isRuntimeClosed = (error: unknown) => isRefusal(error) && error.code === 'RUNTIME_CLOSED';
