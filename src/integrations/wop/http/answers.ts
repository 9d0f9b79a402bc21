import { logger } from '../../../index.js';
import type { Dictionary } from '../../../values/dictionary.js';
import { toJsonText } from '../../core/events.js';
import { isRefusal, type RefusalCode } from '../../core/serving.js';

export class HttpError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly details?: Dictionary,
  ) {
    super(message);
  }
}

export const invalid = (message: string) => new HttpError(400, 'validation_error', message);

/** What is not there, and what is another's, get the same answer. It does not quote the name, which may be a secret. */
export const notFound = (what: string) => new HttpError(404, 'not_found', `There is no such ${what}`);

export async function json(
  data: unknown,
  status = 200,
  headers: Record<string, string> = {},
): Promise<Response> {
  const always = { 'content-type': 'application/json', 'cache-control': 'no-store' };
  return new Response(await toJsonText(data), { status, headers: { ...always, ...headers } });
}

export const repeatHeader = (isRepeat: boolean): Record<string, string> =>
  isRepeat ? { 'wop-idempotent-replay': 'true' } : {};

export const keyConflict = () =>
  new HttpError(409, 'idempotency_key_conflict', 'The Idempotency-Key was used for another request');

export const redacted = () =>
  new HttpError(409, 'run_redacted', 'The fork would need values that were redacted');

/** WOP's own names. Any other refusal goes by its code in lower case. */
const CODES: Partial<Record<RefusalCode, string>> = {
  INVALID_ARGUMENT: 'validation_error',
  INVALID_SIGNAL: 'validation_error',
  SIGNAL_NOT_WANTED: 'interrupt_already_resolved',
  TOO_LARGE: 'payload_too_large',
  TOO_MANY_RUNS: 'rate_limited',
};

function toHttpError(thrown: unknown): HttpError {
  if (thrown instanceof HttpError) return thrown;
  const { code } = Object(thrown);
  if (code === 'RUN_NOT_FOUND') return notFound('run');
  if (code === 'WORKFLOW_NOT_FOUND') return notFound('workflow');
  if (code === 'IDEMPOTENCY_CONFLICT') return keyConflict();
  if (code === 'RUN_REDACTED') return redacted();
  if (isRefusal(thrown))
    return new HttpError(thrown.status, CODES[thrown.code] ?? thrown.code.toLowerCase(), thrown.message);
  // Its message may quote a workflow.
  logger.error('A WOP request failed:', thrown);
  const what = code === 'INVALID_WORKFLOW' ? 'The workflow is invalid' : 'The request failed';
  return new HttpError(500, 'internal_error', `${what}. The worker's console says why.`);
}

const HEADERS: Record<number, Record<string, string>> = {
  401: { 'www-authenticate': 'Bearer' },
  429: { 'retry-after': '1' },
};

export function errorAnswer(thrown: unknown): Promise<Response> {
  const { status, code, message, details } = toHttpError(thrown);
  const allowed = status === 405 && { allow: String(details?.allowed) };
  return json({ error: code, message, details }, status, { ...HEADERS[status], ...allowed });
}
