import { partsByRuntime } from '../../internal.js';
import type { RunEvent, TypedRuntime } from '../../runtime/types.js';
import type { Simulation } from './simulation.js';
import { warnIfStalled } from './warn-if-stalled.js';

type Method = (...args: unknown[]) => Promise<unknown>;

const STOPPED = Symbol('stopped');

/** A runtime that stays good when the simulated worker is stopped, as a client does. */
export function lastingRuntime(simulation: Simulation) {
  const model = simulation.worker.runtime;
  /** The calls that cannot be made a second time. A stop waits for them. */
  const underWay = new Set<Promise<unknown>>();

  const forward =
    (find: (runtime: TypedRuntime) => Method): Method =>
    (...args) => {
      const call = (async () => find(simulation.worker.runtime)(...args))();
      underWay.add(call);
      return call.finally(() => underWay.delete(call));
    };
  const forwardAll = (names: string[], find: (runtime: TypedRuntime) => object) =>
    Object.fromEntries(names.map((name) => [name, forward((runtime) => Reflect.get(find(runtime), name))]));

  async function result(id: string): Promise<unknown> {
    const { runtime, stopped } = simulation.worker;
    const run = await Promise.race([runtime.result(id), stopped.then(() => STOPPED)]).finally(
      warnIfStalled(simulation, id),
    );
    return run === STOPPED ? result(id) : run;
  }

  const start = forward((runtime) => runtime.start as Method);

  function watch(id?: string, options?: { after?: number }): AsyncIterableIterator<RunEvent> {
    const open = async (given = options) => {
      const { runtime, stopped } = simulation.worker;
      return { events: runtime.watch(id, given)[Symbol.asyncIterator](), stopped };
    };
    let source = open();
    let position = options;
    return {
      [Symbol.asyncIterator]() {
        return this;
      },
      async next() {
        for (;;) {
          const { events, stopped } = await source;
          const next = await Promise.race([events.next(), stopped]);
          if (next?.value && id !== undefined) position = { after: next.value.sequence };
          if (next) return next;
          source = open(position);
        }
      },
      async return() {
        void (await source).events.return?.();
        return { done: true, value: undefined };
      },
    };
  }

  const runtime = {
    ...forwardAll(Object.keys(model), (current) => current),
    schedules: forwardAll(Object.keys(model.schedules), ({ schedules }) => schedules),
    run: async (...args: unknown[]) => result(((await start(...args)) as { id: string }).id),
    result,
    watch,
    close: () => simulation.close(),
  } as unknown as TypedRuntime;
  partsByRuntime.set(runtime, () => simulation.worker.parts);
  return { runtime, answered: () => Promise.allSettled([...underWay]) };
}
