import {
  type RunError,
  type RunInfo,
  type SignalRequest,
  stepAccess,
  waitForNewSignal,
} from '../../core/step.js';
import { type Failure, McpError, needsStep } from '../errors.js';
import type { RequestContext } from '../types.js';

/** What a call needs of the step that makes it. A call from other code has one that stores nothing, and cannot wait. */
export interface Host extends Pick<RunInfo, 'once' | 'progress' | 'attempt'> {
  key?: string;
  signal?: AbortSignal;
  context: RequestContext;
  canWait: boolean;
  log(level: 'debug' | 'info' | 'warn' | 'error', message: string): void;
  /** Only where it `canWait`. */
  ask(
    kind: string,
    request: Pick<SignalRequest, 'prompt' | 'schema' | 'actions'>,
  ): Promise<Record<string, unknown>>;
  pause(error: RunError): Promise<void>;
}

const OUTSIDE_STEPS: Host = {
  attempt: 1,
  context: undefined,
  canWait: false,
  once: async (_name, work) => work(),
  progress() {},
  log() {},
  ask: (kind) => Promise.reject(needsStep(`Only a step can wait for the ${kind}`)),
  pause: (error) => Promise.reject(error),
};

/** By the `run` of one entry into a step: how many calls it has begun. */
const callCounts = new WeakMap<RunInfo, number>();

export function hostOf(bindings: object | undefined, roles: string[] = []): Host {
  const { run, context } = Object(bindings) as { run?: RunInfo; context?: RequestContext };
  const access = stepAccess(run);
  if (!run || !access) return { ...OUTSIDE_STEPS, context };
  // Calls that one function makes side by side must not take each other's results.
  const count = (callCounts.get(run) ?? 0) + 1;
  callCounts.set(run, count);
  const once: Host['once'] = (name, work) => run.once(`mcp ${count} ${name}`, work);
  return {
    key: count === 1 ? run.key : `${run.key}#${count}`,
    attempt: run.attempt,
    signal: run.signal,
    context,
    canWait: true,
    once,
    progress: run.progress,
    log: (level, message) => run.log[level](message),
    async ask(kind, request) {
      // Nobody can know the name before the question is asked, so no answer can come first.
      const signal = await once(kind, () => `${kind}-${crypto.randomUUID()}`);
      return waitForNewSignal(run, signal, { ...request, roles });
    },
    pause: access.pause,
  };
}

/** Throws, unless it was an earlier attempt that failed at this point of the call. */
export async function failAttempt(host: Host, failure: Failure): Promise<void> {
  if ((await host.once('failed', () => host.attempt)) === host.attempt) throw new McpError(failure);
}
