import { decode, toJson } from '../../values/json-codec.js';
import { WakeflowError } from '../../values/wakeflow-error.js';
import { newRequestId, type Reply, type Request } from '../protocol.js';
import type { Client } from './client-types.js';

/** One way to the worker. */
export interface Route {
  /** Sends one message. Its promise may never settle, and rejects only if the message cannot be sent at all. */
  send(request: Request): Promise<Reply>;
  /** How long the worker may hold a message: where a stop goes unnoticed, this is how soon it is noticed. */
  hold: number;
  /** How much longer than that an answer may take. */
  patience: number;
  /** What is missing if nothing answers. */
  missing: string;
}

/** Messages in a row without a reply, before and after the worker has been heard from. */
const FIRST_TRIES = 2;
const LATER_TRIES = 10;

/** `work`, or else nothing after that time, or once the page is back from the back/forward cache, where replies are lost. */
function within<Value>(
  milliseconds: number,
  signal: AbortSignal | undefined,
  work?: Promise<Value>,
): Promise<Value | undefined> {
  let finish = () => {};
  return new Promise<Value | undefined>((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds);
    const abort = () => reject(signal?.reason);
    const show = ({ persisted }: PageTransitionEvent) => persisted && resolve(undefined);
    signal?.addEventListener('abort', abort);
    globalThis.addEventListener?.('pageshow', show);
    finish = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
      globalThis.removeEventListener?.('pageshow', show);
    };
    work?.then(resolve, reject);
  }).finally(() => finish());
}

/** A call that starts a run, until it is answered. */
interface Start {
  requestId: string;
  answered: Promise<unknown>;
  /** The starts of the same workflow that were called just before and after it. */
  before?: Start;
  after?: Start;
}

/** Makes calls that outlive the worker: each is sent again, under the same id, until it is answered. */
export function connect({ send, hold, patience, missing }: Route): Client['call'] {
  let wasHeard = false;

  async function request(
    method: string,
    given: object,
    requestId: string,
    signal?: AbortSignal,
    findBefore?: () => Start | undefined,
  ) {
    const params = await toJson(given).catch((error: Error) => {
      throw new WakeflowError({
        code: 'NOT_STORABLE',
        message: `The call cannot be sent: ${error.message}`,
        status: 400,
      });
    });
    const reminder: Request = { wakeflow: 1, requestId, encoded: true, references: true };
    const whole = { ...reminder, method, params } as Request;
    let message = whole;
    for (let misses = 0; misses < (wasHeard ? LATER_TRIES : FIRST_TRIES); ) {
      signal?.throwIfAborted();
      const held = wasHeard && message === reminder ? hold : wasHeard ? 500 : 0;
      // A worker that is busy must not begin the call after the caller has been told that nothing answers.
      const expires = wasHeard ? undefined : Date.now() + patience;
      const before = findBefore?.();
      const reply = await within(
        held + patience,
        signal,
        send({ ...message, hold: held, expires, follows: before?.requestId }),
      );
      const state = reply && ('state' in reply ? reply.state : 'answered');
      wasHeard ||= state !== undefined && state !== 'absent';
      if (reply && 'success' in reply) {
        if (reply.success) return decode(reply.data, true);
        throw new WakeflowError(reply.error);
      }
      message = state === 'unknown' || state === 'early' ? whole : reminder;
      if (state === 'pending') misses = 0;
      else if (state === 'early') await within(500, signal, before?.answered);
      else if (state !== 'unknown') await within(50 * ++misses, signal);
    }
    const [code, text] = wasHeard
      ? ['CONNECTION_LOST', 'Wakeflow has stopped answering.']
      : ['NO_LISTENER', 'Nothing answers, or the worker is busy.'];
    throw new WakeflowError({ code, message: `${text} ${missing}`, status: 503 });
  }

  /** By workflow. A debounce or a queue goes by the order of the starts, so that has to survive a stop too. */
  const latestStarts = new Map<unknown, Start | undefined>();

  return async <Data>(method: string, given: object = {}, { signal }: { signal?: AbortSignal } = {}) => {
    const requestId = newRequestId();
    if (method !== 'start' && method !== 'run') return request(method, given, requestId, signal) as Data;
    const { workflow } = given as { workflow?: unknown };
    const answer = request(method, given, requestId, signal, () => start.before);
    const start: Start = {
      requestId,
      answered: Promise.allSettled([answer]),
      before: latestStarts.get(workflow),
    };
    if (start.before) start.before.after = start;
    latestStarts.set(workflow, start);
    return answer.finally(() => {
      if (start.before) start.before.after = start.after;
      if (start.after) start.after.before = start.before;
      else latestStarts.set(workflow, start.before);
    }) as Data;
  };
}
