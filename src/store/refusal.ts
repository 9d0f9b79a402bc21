import { messageOf } from '../templates/values.js';

export type RefusalCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_EXPORT'
  | 'NOT_STORABLE'
  | 'RUN_ACTIVE'
  | 'RUN_NOT_FOUND'
  | 'RUN_FINISHED'
  | 'RUN_COMPENSATED'
  | 'STEP_NOT_FOUND'
  | 'IDEMPOTENCY_CONFLICT'
  | 'INVALID_SIGNAL'
  | 'SIGNAL_NOT_WANTED'
  | 'FORBIDDEN'
  | 'QUOTA_EXCEEDED'
  | 'DATABASE_BLOCKED'
  | 'DATABASE_TOO_NEW'
  | 'DATABASE_FAILED';

/** Why the runtime did not do what it was asked. Programs tell the reasons apart by `code`. */
export class Refusal extends Error {
  override name = 'WakeflowError';
  readonly code: RefusalCode;

  constructor(code: RefusalCode, message: string, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
  }
}

/** Explains what IndexedDB threw. */
export function storageRefusal(error: unknown, database: string): Refusal {
  if (error instanceof Refusal) return error;
  const kind = error instanceof DOMException ? error.name : undefined;
  if (kind === 'QuotaExceededError') {
    const advice = 'Delete runs, lower the retention, or ask for the "unlimitedStorage" permission.';
    return new Refusal('QUOTA_EXCEEDED', `The browser's storage quota is used up. ${advice}`, error);
  }
  if (kind === 'VersionError') {
    return new Refusal(
      'DATABASE_TOO_NEW',
      `The database "${database}" was written by a later version of Wakeflow`,
      error,
    );
  }
  return new Refusal('DATABASE_FAILED', `The database "${database}" failed: ${messageOf(error)}`, error);
}
