import { randomUUID } from 'node:crypto';
import { performance } from 'node:perf_hooks';
import { setImmediate as nextTask, setTimeout as realDelay } from 'node:timers/promises';
import { IDBKeyRange } from 'fake-indexeddb';
import { createRuntimeOn, newRunId, partsOf, Registry, WorkflowCache } from '../../internal.js';
import { PASSIVE_HOST } from '../../platform/host.js';
import type { Platform } from '../../platform/platform.js';
import type { RuntimeParts } from '../../runtime/assemble.js';
import type { RuntimeOptions, TypedRuntime } from '../../runtime/types.js';
import { SimulatedConnections } from './simulated-connections.js';
import { simulatedLocks } from './simulated-locks.js';
import { SimulatedTimers } from './simulated-timers.js';

/** What each life of the worker begins with. */
export interface Installation {
  workflows: Record<string, string | object>;
  modules: Record<string, object>;
  options: RuntimeOptions;
  factory: IDBFactory;
  now(): number;
}

/** More pauses than this in a row, with nothing stored between them, are a loop that waits for a binding. */
const MOST_IDLE_PAUSES = 20;

/** One life of a worker: a new runtime, with workflows compiled anew, on the test's clock and database. */
export class SimulatedWorker {
  readonly runtime: TypedRuntime;
  readonly timers: SimulatedTimers;
  /** The runtime's, but their `closed` aborts with the worker's stop, so that whoever waits on them turns to the next. */
  readonly parts: RuntimeParts;
  /** Resolves when it has been stopped. */
  readonly stopped: Promise<void>;
  private readonly platform: Platform;
  private readonly connections: SimulatedConnections;
  private readonly stopper = new AbortController();
  /** For each run that works, at the event where it stands: the real time at which it was first seen there. */
  private seenAt = new Map<string, number>();

  constructor({ workflows, modules, options, factory, now }: Installation, former?: SimulatedWorker) {
    this.timers = new SimulatedTimers(now);
    this.connections = new SimulatedConnections(factory);
    this.stopped = new Promise((resolve) => this.stopper.signal.addEventListener('abort', () => resolve()));
    this.platform = {
      now,
      after: this.timers.after,
      at: this.timers.at,
      uptime: () => performance.now(),
      random: () => Math.random(),
      randomUUID,
      indexedDB: this.connections,
      IDBKeyRange,
      locks: simulatedLocks(),
      // There is no other runtime to tell.
      openChannel: () => ({ onmessage: null, postMessage() {}, close() {} }),
      createHost: () => PASSIVE_HOST,
    };
    // Ids rise with the clock, which may not have moved since the former life.
    const lastId = former ? newRunId(former.platform) : '';
    while (newRunId(this.platform) < lastId);
    const registry = new Registry();
    for (const [path, content] of Object.entries(workflows)) registry.addFile(path, content);
    for (const [path, exports] of Object.entries(modules)) registry.addModule(path, exports);
    this.runtime = createRuntimeOn(this.platform, new WorkflowCache(registry, this.platform), options);
    this.parts = { ...partsOf(this.runtime), closed: this.stopper.signal };
  }

  /** After `settle`: whether some binding has still not answered. */
  get isWorking(): boolean {
    return this.seenAt.size > 0;
  }

  /** Whether some run is at work at this moment. */
  get isBusy(): boolean {
    return this.parts.cache.workingAt().length > 0;
  }

  /** Resolves when nothing more happens unless time passes. Each call of a binding gets `patience` in real time. */
  async settle(patience: number): Promise<void> {
    let idlePauses = 0;
    for (;;) {
      await nextTask();
      if (this.connections.busyCount > 0) idlePauses = 0;
      else if (idlePauses < MOST_IDLE_PAUSES && this.timers.hurry()) idlePauses++;
      else if (this.hasWorkWithin(patience)) await realDelay(1);
      else return;
    }
  }

  /** Resolves when the runtime next uses its database. */
  whenActive(): Promise<void> {
    return new Promise((resolve) => (this.connections.onActivity = resolve));
  }

  async stop(): Promise<void> {
    this.timers.stop();
    this.connections.stop();
    do await nextTask();
    while (this.connections.busyCount > 0);
    this.stopper.abort();
  }

  private hasWorkWithin(patience: number): boolean {
    const now = performance.now();
    const places = this.parts.cache.workingAt();
    this.seenAt = new Map(places.map((place) => [place, this.seenAt.get(place) ?? now]));
    return [...this.seenAt.values()].some((since) => now - since < patience);
  }
}
