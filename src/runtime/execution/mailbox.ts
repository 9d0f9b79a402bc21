import type { Needs } from '../../steps/compiler.js';
import { type Entry, STEP_ENDS } from '../../store/events/format.js';
import { type Refusal, refusal } from '../../store/refusal.js';
import { leftOut } from '../../templates/parts.js';
import { type Dictionary, isRecord } from '../../values/dictionary.js';
import { describeValue } from '../../workflow/load/field.js';
import { didYouMean, likelyMeant } from '../../workflow/problems/nearest.js';
import { schemaPart } from '../../workflow/schemas/schema.part.js';
import type { SignalRequest } from '../../workflow/types.js';
import type { RunLog } from './run-log.js';

/** `by` and `roles` are those of a caller from outside. The application itself needs no role. */
export type Signal = {
  id: string;
  signal: string;
  payload: unknown;
  by?: string;
  roles?: string[];
  /** The path of the one wait that may take it. */
  to?: string;
};

/** The `step.waiting` payload of a `waitFor` step, or with `call`, of a function's `run.waitFor`. */
type Wait = SignalRequest & {
  name: string;
  path: string;
  call?: string;
  attempt?: number;
  until?: number;
  hasFreshName?: true;
};

const MOST_BUFFERED = 1000;

/** A step has one wait, but a function may have several. */
export const waitKey = ({ path, call }: Pick<Wait, 'path' | 'call'>) =>
  call === undefined ? path : `${path} ${call}`;

function findRefusal(
  { signal, payload, roles: held }: Signal,
  { schema, actions, roles }: SignalRequest,
): Refusal | undefined {
  if (roles && held && !roles.some((role) => held.includes(role))) {
    return refusal('FORBIDDEN', `The signal "${signal}" needs one of the roles ${roles.join(', ')}`);
  }
  const action = isRecord(payload) ? payload.action : undefined;
  if (actions && !actions.includes(action as string)) {
    return refusal(
      'INVALID_SIGNAL',
      `The payload's action must be one of ${actions.join(', ')}, but is ${describeValue(action)}`,
    );
  }
  if (schema === undefined) return undefined;
  if (!schemaPart) return refusal('NOT_SUPPORTED', `The signal cannot be checked. ${leftOut('schema')}`);
  const mismatch = schemaPart(schema)(payload);
  return mismatch
    ? refusal('INVALID_SIGNAL', `The payload does not fit the schema of "${signal}". ${mismatch}`)
    : undefined;
}

/** The first request that accepts the signal. If none does, it throws the first one's reason. */
function findMatch<Request extends SignalRequest>(signal: Signal, requests: Request[]): Request {
  const fit = requests.find((request) => !findRefusal(signal, request));
  if (fit) return fit;
  throw findRefusal(signal, requests[0] as Request);
}

/** Matches a run's signals with its waits. It knows those from the events, so it can answer before any step is replayed. */
export class Mailbox {
  private readonly open = new Map<string, Wait>();
  /** By path: the keys of the waits of a function that has not ended. */
  private readonly calls = new Map<string, Set<string>>();
  /** The paths of functions that have waited for a name of their own choice, and so may wait for any other next. */
  private readonly mayAskForAnyName = new Set<string>();
  /** Signals that came early, with the time at which they did. */
  private readonly buffered = new Map<string, Signal & { at: number }>();
  /** By name: how many were accepted. With `missed`, the waits that ended without one, it tells if more are wanted. */
  private readonly acceptedCounts = new Map<string, number>();
  private readonly missed: string[] = [];
  /** The names of signals that a wait has taken, and whose senders have not been answered yet. */
  private readonly unanswered = new Set<string>();
  /** By key: the signal that the latest attempt of a wait has taken. */
  private readonly taken = new Map<string, Pick<Signal, 'signal' | 'payload'> & { attempt?: number }>();
  private readonly receivers = new Map<string, (payload: unknown) => void>();

  constructor(
    private readonly log: RunLog,
    private readonly declared: Needs['signals'],
  ) {
    if (declared.length > 0) for (const entry of log.loaded) this.observe(entry);
  }

  observe({ type, payload, timestamp }: Entry): void {
    if (this.declared.length === 0) return;
    const { id, signal, path, call } = payload as { id: string; signal: string; path: string; call?: string };
    if (call !== undefined) {
      this.observeCall(type, payload);
      return;
    }
    if (type === 'step.waiting' && signal !== undefined) this.open.set(path, payload as unknown as Wait);
    if (type === 'signal.received') {
      this.buffered.set(id, { ...(payload as Signal), at: timestamp });
      this.acceptedCounts.set(signal, (this.acceptedCounts.get(signal) ?? 0) + 1);
    }
    if (type === 'signal.taken') {
      this.buffered.delete(id);
      this.taken.set(path, payload as Signal);
    }
    if (type === 'step.failed') this.forgetTaken(path);
    if (['step.failed', 'step.cancelled', 'step.caught'].includes(type) && this.open.has(path))
      this.missed.push(this.open.get(path)?.signal as string);
    if (type === 'signal.taken' || STEP_ENDS.includes(type)) {
      for (const key of [path, ...(this.calls.get(path) ?? [])]) this.open.delete(key);
      this.calls.delete(path);
      this.mayAskForAnyName.delete(path);
    }
    if (type === 'run.forked') this.open.clear();
    if (payload.hasNewInput)
      for (const key of [...this.calls.values()].flatMap((keys) => [...keys])) this.taken.delete(key);
    if (type === 'run.resumed' && payload.from === 'failed') this.missed.length = 0;
  }

  /** Adds a signal to the log, or throws why not. Returns whether a wait took it. Call `answered` once it is stored. */
  accept(signal: Signal): boolean {
    const now = this.log.platform.now();
    const begun = [...this.open.values()].filter((wait) => wait.signal === signal.signal);
    const waits = begun.filter(({ until = Infinity, path }) => until > now && path === (signal.to ?? path));
    if (signal.to !== undefined && waits.length === 0)
      throw refusal('SIGNAL_NOT_WANTED', `The step "${signal.to}" waits no longer`);
    const wait = waits.length > 0 ? findMatch(signal, waits) : this.expectLater(signal, begun.length);
    this.log.add('signal.received', signal);
    if (!wait) return false;
    this.unanswered.add(signal.signal);
    this.deliver(signal, wait);
    return true;
  }

  answered(name: string): void {
    this.unanswered.delete(name);
  }

  /** The signal for the wait with this key, if it has come. */
  collect(key: string, attempt: number): { payload: unknown } | undefined {
    const wait = this.open.get(key);
    const fits = (signal: Signal & { at: number }) =>
      wait &&
      signal.signal === wait.signal &&
      signal.at <= (wait.until ?? Infinity) &&
      !findRefusal({ ...signal, payload: this.log.writer.revive(signal.payload) }, wait);
    const early = [...this.buffered.values()].find(fits);
    // If the run failed before a function had read its signal, it gets that one on resuming, and takes no second.
    const isAnswered =
      wait?.call !== undefined && this.taken.has(key) && this.taken.get(key)?.attempt === wait.attempt;
    if (wait && early && !isAnswered) this.deliver(early, wait);
    const taken = this.taken.get(key);
    if (!taken || (taken.attempt ?? 1) !== attempt) return undefined;
    return { payload: this.log.writer.revive(taken.payload, ['payload']) };
  }

  /** Returns the function that stops listening. */
  listen(key: string, receive: (payload: unknown) => void): () => void {
    this.receivers.set(key, receive);
    return () => this.receivers.delete(key);
  }

  private observeCall(type: string, payload: Dictionary): void {
    const wait = payload as unknown as Wait;
    const key = waitKey(wait);
    if (type === 'step.waiting') {
      this.open.set(key, wait);
      this.calls.set(wait.path, (this.calls.get(wait.path) ?? new Set<string>()).add(key));
      if (!wait.hasFreshName) this.mayAskForAnyName.add(wait.path);
      return;
    }
    // A function that has timed out may end a call while the next attempt has the same one open.
    if (this.open.has(key) && this.open.get(key)?.attempt !== wait.attempt) return;
    this.open.delete(key);
    if (type === 'step.settled') this.taken.delete(key);
    else {
      this.buffered.delete(payload.id as string);
      this.taken.set(key, payload as Signal);
      // The steps that wait for a signal of this name still want theirs.
      this.acceptedCounts.set(wait.signal, (this.acceptedCounts.get(wait.signal) ?? 1) - 1);
    }
  }

  /** A wait that failed on its signal, as with `outputSchema`, wants another one if the run is resumed. */
  private forgetTaken(path: string): void {
    const name = this.taken.get(path)?.signal;
    if (name === undefined) return;
    this.taken.delete(path);
    this.acceptedCounts.set(name, (this.acceptedCounts.get(name) ?? 1) - 1);
    this.missed.push(name);
  }

  private deliver({ id, signal, payload, by }: Signal, { name, path, call, attempt }: Wait): void {
    const note: Dictionary = {
      name,
      path,
      id,
      signal,
      payload,
      ...(call !== undefined && { call }),
      ...(attempt && { attempt }),
      ...(by !== undefined && { by }),
    };
    this.log.add('signal.taken', note);
    this.receivers.get(waitKey({ path, call }))?.(payload);
  }

  private expectLater(signal: Signal, expired: number): undefined {
    const name = signal.signal;
    const steps = this.declared.filter(({ request }) => request?.signal === name);
    const requests = steps.flatMap(({ request }) => request ?? []);
    if (requests.length > 0) findMatch(signal, requests);
    else this.refuseUnlessComputed(name);
    const used =
      (this.acceptedCounts.get(name) ?? 0) + expired + this.missed.filter((other) => other === name).length;
    const isWanted = steps.length === 0 || steps.some(({ isRepeated }) => isRepeated) || used < steps.length;
    if (!isWanted || this.unanswered.has(name) || this.buffered.size >= MOST_BUFFERED) {
      throw refusal(
        'SIGNAL_NOT_WANTED',
        `The run does not wait for "${name}": another signal came first, or the time is up`,
      );
    }
  }

  /** Refuses a name that no step declares, unless a name may be computed. Even then, a near miss is taken for a typo. */
  private refuseUnlessComputed(name: string): void {
    const names = this.declared.flatMap(({ request }) => request?.signal ?? []);
    const meant = likelyMeant(name, names);
    const mayBeComputed =
      this.mayAskForAnyName.size > 0 ||
      this.declared.some(({ request, isRepeated }) => !request && isRepeated);
    if (meant || !mayBeComputed)
      throw refusal('INVALID_SIGNAL', `No step waits for a signal "${name}".${didYouMean(meant)}`);
  }
}
