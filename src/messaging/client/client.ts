import type { RunEvent } from '../../runtime/types.js';
import { pathOf } from '../../runtime/workflow-path.js';
import type { Built } from '../../runtime/workflow-types.js';
import type { CallOptions, Client, TypedClient } from './client-types.js';
import { connect, type Route } from './connection.js';

interface Batch {
  events: RunEvent[];
  ended?: boolean;
  position?: object;
}

/** Asks for one batch of events after another. It keeps its own place, so nothing is lost with a worker or a frozen page. */
function watch(
  call: Client['call'],
  id: string | undefined,
  { after = -1, signal }: CallOptions & { after?: number } = {},
) {
  const closer = new AbortController();
  const either = signal ? AbortSignal.any([signal, closer.signal]) : closer.signal;
  const seen = new Map([[id, after]]);
  // The worker shares this clock, so a watch of all runs begins now and not at its first message.
  let batch: Batch = { events: [], position: { began: Date.now() } };
  async function* generate() {
    try {
      while (!batch.ended) {
        batch = await call(
          'watch',
          id === undefined ? { position: batch.position } : { id, after: seen.get(id) },
          { signal: either },
        );
        for (const event of batch.events) {
          if (event.sequence <= (seen.get(event.runId) ?? -1)) continue;
          seen.set(event.runId, event.sequence);
          yield event;
        }
      }
    } catch (error) {
      if (!closer.signal.aborted) throw error;
    }
  }
  const events = generate();
  const close = events.return.bind(events);
  events.return = () => {
    closer.abort();
    return close();
  };
  return events;
}

export function createClient(route: Route): TypedClient {
  const call = connect(route);
  /** A method whose first arguments have these names, and whose next one holds its options. */
  const method =
    (name: string, ...names: string[]) =>
    (...args: unknown[]) => {
      const { signal, ...options } = (args[names.length] ?? {}) as CallOptions;
      return call<never>(
        name,
        { ...options, ...Object.fromEntries(names.map((key, index) => [key, args[index]])) },
        { signal },
      );
    };
  const begin =
    (name: string) =>
    async (workflow: string | Built, ...rest: unknown[]) =>
      method(name, 'workflow', 'input')(pathOf(workflow), ...rest);
  return {
    call,
    start: begin('start'),
    run: begin('run'),
    result: method('result', 'id'),
    get: method('get', 'id'),
    list: method('list'),
    events: method('events', 'id'),
    watch: (id, options) => watch(call, id, options),
    signal: method('signal', 'id', 'name', 'payload'),
    cancel: method('cancel', 'id'),
    pause: method('pause', 'id'),
    resume: method('resume', 'id'),
    fork: method('fork', 'id'),
    delete: method('delete', 'id'),
    export: method('export'),
    import: method('import', 'data'),
    schedules: {
      set: (schedule, options) => call('schedules.set', schedule, options),
      list: method('schedules.list'),
      delete: method('schedules.delete', 'id'),
    },
  };
}
