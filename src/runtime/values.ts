import { applyPatches, copyTree, findChanges, type Patch } from '../store/patches.js';
import type { StoredEvent } from '../store/schema.js';
import type { Dictionary } from '../values/dictionary.js';
import type { RunLog } from './run-log.js';

/** A value that steps hold, and a copy of it as the history knows it. */
interface Tracked {
  live: object;
  shadow: object | undefined;
}

/** Shorter text is stored again rather than referred to. */
const LONG_TEXT = 200;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/**
 * The inputs, outputs and contexts of a run. Each is stored once, in an event; what steps then change in
 * place is stored as patches, so that a checkpoint writes only what has changed.
 */
export class Values {
  private readonly log: RunLog;
  /** The sequence number of the event that holds a value. */
  private readonly addresses = new Map<unknown, number>();
  private readonly restored = new Map<number, unknown>();
  private readonly tracked = new Map<string, Tracked & { address: number }>();
  private readonly contexts = new Map<string, Tracked>();
  /** By address, or by the path of the workflow whose context it is. */
  private readonly patches = new Map<unknown, Patch[][]>();

  constructor(log: RunLog) {
    this.log = log;
    for (const { type, payload } of log.events) {
      if (type !== 'value.changed' && type !== 'context.changed') continue;
      const earlier = this.patches.get(payload.of) ?? [];
      earlier.push(payload.patches as Patch[]);
      this.patches.set(payload.of, earlier);
    }
  }

  addressOf(live: unknown): number | undefined {
    return this.addresses.get(live);
  }

  /** Notes that the event at `address` holds a copy of `live`. The values of one pass through a loop are not tracked. */
  keep(live: unknown, address: number, path: string): void {
    if (isObject(live) || (typeof live === 'string' && live.length > LONG_TEXT))
      this.addresses.set(live, address);
    // A step that `goto` leads back to replaces its own earlier values.
    if (isObject(live) && !path.includes('['))
      this.tracked.set(path.replace(/[~#]\d+/g, ''), { live, shadow: undefined, address });
  }

  /** The value of an event, as the steps left it. `path` says whose it is. */
  restore(address: number, path: string): unknown {
    if (!this.restored.has(address)) {
      const live = this.rebuild(address, this.storedAt(address));
      this.restored.set(address, live);
      this.keep(live, address, path);
    }
    return this.restored.get(address);
  }

  openContext(path: string, live: Dictionary): Dictionary {
    const shadow = this.rebuild(path, {}) as Dictionary;
    if (this.patches.has(path)) Object.assign(live, copyTree(shadow));
    this.contexts.set(path, { live, shadow });
    return live;
  }

  closeContext(path: string): void {
    this.storeContext(path);
    this.contexts.delete(path);
  }

  storeContexts(): void {
    for (const path of this.contexts.keys()) this.storeContext(path);
  }

  /** Stores what was changed in place in the run's input, and in the inputs and outputs of its steps. */
  storeMutations(): void {
    for (const entry of this.tracked.values()) {
      entry.shadow ??= this.rebuild(entry.address, this.storedAt(entry.address)) as object;
      this.storeChanges('value.changed', entry.address, entry, 'A value that was changed in place, at $');
    }
  }

  private storeContext(path: string): void {
    const context = this.contexts.get(path);
    if (context) this.storeChanges('context.changed', path, context, '$context');
  }

  private storeChanges(type: string, of: unknown, { live, shadow }: Tracked, subject: string): void {
    const patches: Patch[] = [];
    try {
      findChanges(live, shadow as object, patches, subject);
    } finally {
      if (patches.length > 0) this.log.add(type, { of, patches });
    }
  }

  private storedAt(address: number): unknown {
    const { type, payload } = this.log.events[address] as StoredEvent;
    return type === 'step.completed' ? payload.output : payload.input;
  }

  private rebuild(key: unknown, stored: unknown): unknown {
    const value = copyTree(stored);
    for (const patches of this.patches.get(key) ?? []) applyPatches(value, patches);
    return value;
  }
}
