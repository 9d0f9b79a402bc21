// biome-ignore-all lint/suspicious/noExplicitAny: only the caller knows the shape of its own workflow's data
import type { LogRecord } from '../log/structured.js';
import type { RunStatus } from '../store/status.js';
import type { IfDeclared, RunError, SignalRequest } from '../workflow/types.js';

type Empty = Record<never, never>;
type OfStep = { name: string; path: string };
/** The first attempt has no number. */
type OfAttempt = OfStep & { attempt?: number };
/** The id of the call that led to the event, by which that call takes effect only once. */
type Commanded = { command?: string };
/** `at` is the place in a template. */
type Failure = { error: RunError; at?: { file: string; line?: number; column?: number } };
/** `cause` is what was thrown. In a loop whose elements are not recorded, `index` and `input` are those of the one that failed. */
type Thrown = Failure & { cause?: any; index?: number; input?: any };
/** `by` is the sender, if that was a caller from outside. */
type Signal = { id: string; signal: string; payload: any; by?: string };
/**
 * If an earlier event holds the input already, `inputFrom` is that event's `sequence`. `isOutdated` marks an input that
 * a fork has replaced.
 */
type Beginning = OfAttempt & { input?: any; inputFrom?: number; isOutdated?: boolean };
type Path = (string | number)[];
/** Removes, sets, or replaces a part. The type in `values/patches.ts` would bring declarations that need TypeScript 5.7. */
type Patch = [path: Path] | [path: Path, value: any] | [path: Path, start: number, count: number, items: any];

/** The payload of each type of event. Times are milliseconds since 1970. */
type Payloads = {
  'run.started': {
    workflow: string;
    input?: any;
    context?: Record<string, any>;
    startAt?: number;
    schedule?: string;
    forkOf?: string;
    isDraft?: boolean;
  };
  'run.forked': { from: string; fromStep: string; hasNewInput?: boolean; keepsFailures?: boolean };
  'run.admitted': Commanded & { input?: any; context?: Record<string, any>; isGathered?: boolean };
  'run.waiting': { until?: number };
  'run.paused': Commanded & { error?: RunError };
  'run.resumed': Commanded & { from: RunStatus };
  'run.cancelling': Commanded & { message?: string; compensate?: boolean };
  'run.compensating': { error: RunError };
  'run.interrupted': { since: number };
  'run.cleared': Empty;
  'run.completed': { output?: any };
  'run.failed': { error: RunError };
  'run.cancelled': { error: RunError };
  'run.deleted': Empty;
  'step.started': Beginning & { isElse?: boolean; undoes?: string };
  'step.completed': OfStep & { output?: any; outputs?: Record<string, any> };
  'step.failed': OfStep & Thrown & { isHandled: boolean; undoes?: string };
  'step.skipped': OfStep;
  'step.cancelled': OfStep;
  /** Without `until`, the step waits for `resume`. */
  'step.retrying': OfAttempt & Failure & { until?: number };
  /** `call` tells the waits of one function apart. */
  'step.waiting': OfAttempt &
    Partial<SignalRequest> & { since?: number; until?: number; child?: string; call?: string };
  'step.deadline': OfAttempt & { until: number; isOutdated?: boolean };
  'step.expanded': Beginning & { verdicts?: [name: string, holds: boolean][] };
  'step.caught': OfAttempt & Thrown;
  'step.settled': OfAttempt & { call: string; payload?: any; cause?: any };
  'step.element': Beginning;
  'step.overlapped': OfStep;
  'step.overflowed': OfStep;
  'step.progress': OfAttempt & { percent: number };
  'step.log': OfStep & { message: string; record: LogRecord };
  'signal.received': Signal & { roles?: string[]; to?: string };
  'signal.taken': OfAttempt & Signal & { call?: string };
  'outputs.changed': { step: string; level: string; outputs: Record<string, any>; keys: string[] };
  'context.changed': { of: string; patches: Patch[] };
  'value.changed': { of: number; patches: Patch[] };
};

type EventWith<Type, Payload> = {
  runId: string;
  /** Rises from 0 without gaps. */
  sequence: number;
  type: Type;
  timestamp: number;
  payload: Payload;
};

/** Something that has happened in a run. Where workflows are declared, its `type` tells what its `payload` has. */
export type RunEvent = IfDeclared<
  { [Type in keyof Payloads]: EventWith<Type, Payloads[Type]> }[keyof Payloads],
  EventWith<string, Record<string, any>>
>;
