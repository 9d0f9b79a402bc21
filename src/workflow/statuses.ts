import { isRecord } from '../values/dictionary.js';
import { StatusError } from './errors.js';

/** An error of a step that the runner itself fails. */
export function codedError(message: string, code: string, status = 500): StatusError {
  return Object.assign(new StatusError(message, status), { code });
}

export const timeoutError = (message: string) => codedError(message, 'TIMEOUT', 408);

/** The status of anything that was thrown, an HTTP client's error included. */
export function statusOf(error: unknown): number {
  if (!isRecord(error)) return 500;
  const status = Number(
    (isRecord(error.response) ? error.response.status : undefined) ?? error.status ?? error.statusCode ?? 500,
  );
  return Number.isNaN(status) ? 500 : status;
}
