// For offering a runtime to callers from outside, who may see only their own runs and may repeat a request.

import type { Caller } from '../../messaging/server/access.js';
import { partsOf } from '../../runtime/assemble.js';
import type { Accepted } from '../../runtime/dispatch/run-starter.js';
import type { ForkCut } from '../../runtime/history/fork.js';
import { nextEvents, notFound, readAfter } from '../../runtime/history/watch.js';
import type { ForkOptions, RunEvent, Runtime, StartOptions } from '../../runtime/types.js';
import type { RunHead } from '../../store/schema.js';
import { registry } from '../../workflow/files/registry.js';

export { type Caller, readGrant } from '../../messaging/server/access.js';
export { MessageLimiter, type MessageLimits } from '../../messaging/server/message-limits.js';
export { isRefusal, type RefusalCode } from '../../store/refusal.js';
export { sha256 } from '../../workflow/built-in-bindings.js';

/** What is known of a run without reading its events. `definition` is the hash of its workflow as it was then. */
export type RunHeader = Pick<
  RunHead,
  'id' | 'workflow' | 'status' | 'definition' | 'caller' | 'parent' | 'tags'
>;

/** Whose a new run is, and how many unfinished runs they may have. */
export type Owner = { caller: string; mostRuns: number };

export type NewEvents = { items: RunEvent[]; isOver: boolean };

/** The public way to register would bring the in-memory engine into a worker that has no use for it. */
export const registerWorkflow = (path: string, workflow: object) => registry.addFile(path, workflow);

export type ServedRuntime = ReturnType<typeof serve>;

/** What a server needs beyond a runtime's public methods. A command with the `id` of an earlier one takes no effect. */
export function serve(runtime: Runtime) {
  // A test's runtime has new parts after each stop of its worker.
  const parts = () => partsOf(runtime);
  // Throws at once for what is no runtime.
  parts();
  return {
    now: () => parts().platform.now(),

    /** Has the `fetch` events that pass the test keep a web service worker alive while runs work. */
    holdFetches: (isOurs: (request: Request) => boolean) => parts().host.holdFetches?.(isOurs),

    /** The text or object that is registered at exactly that path. */
    findRegistered: (path: string) => parts().definitions.registry.files.get(path)?.content,

    /** Rejects if no valid workflow goes by that name. */
    async describeWorkflow(name: string) {
      const { workflow, stored } = await parts().definitions.current(name);
      const stepNames = workflow.steps.map(({ definition }) => definition.name);
      return { path: workflow.file, hash: stored.hash, stepNames };
    },

    start: (workflow: string, input: unknown, options: StartOptions, owner: Owner): Promise<Accepted> =>
      parts().starter.accept(workflow, input, options, owner),

    /** The `cut` says which events the fork begins with, so `fromStep` is only a label. */
    fork: (id: string, options: ForkOptions, owner: Owner, how: { cut: ForkCut; idempotencyKey?: string }) =>
      parts().starter.acceptFork(id, options, owner, how),

    /** A run that has ended stays as it is. */
    cancel: (runId: string, command: { id: string; reason?: string }) =>
      parts().cache.sendIfUnfinished(runId, { kind: 'cancel', ...command }),

    /** Sends a signal that is refused unless the step at `path` waits for it now. It is not kept for a later wait. */
    answer: (
      runId: string,
      wait: { signal: string; path: string },
      payload: unknown,
      id: string,
      by: Caller,
    ) =>
      parts().cache.signal(runId, wait.signal, payload, { id, to: wait.path, by: by.name, roles: by.roles }),

    async readHeader(id: string): Promise<RunHeader | undefined> {
      const { retention, database } = parts();
      await retention.settled;
      return database.read('runs', (store) => store.get(id));
    },

    async readEvents(id: string, after: number): Promise<NewEvents> {
      const found = await readAfter(parts(), id, after);
      if (!found) throw notFound(id);
      return found;
    },

    /** Gives no events if the time `until` comes first, the signal aborts, or the worker's runtime ends. */
    awaitEvents(id: string, after: number, until: number, signal: AbortSignal): Promise<NewEvents> {
      const current = parts();
      const ender = new AbortController();
      return new Promise<NewEvents>((resolve, reject) => {
        const giveUp = () => resolve({ items: [], isOver: false });
        ender.signal.addEventListener('abort', current.platform.at(until, giveUp));
        for (const reason of [signal, current.closed])
          reason.addEventListener('abort', giveUp, { signal: ender.signal });
        nextEvents(current, id, after, ender.signal).then(resolve, reject);
      }).finally(() => ender.abort());
    },
  };
}
