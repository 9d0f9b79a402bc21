import type { RunEvent } from '../../runtime/types.js';
import { copyTree } from '../../values/copy.js';
import { applyPatches } from '../../values/patches.js';

/** What a path starts with, up to its last `/` or `!`. */
export const prefixOf = (path: string) => path.replace(/(^|[/!])[^/!]*$/, '');

/** The values in a run's events, as they were before one of them. */
export class ValueHistory {
  private readonly events: RunEvent[];

  constructor(events: RunEvent[]) {
    this.events = events;
  }

  last(type: string, path: string): RunEvent | undefined {
    return this.events.findLast((event) => event.type === type && event.payload.path === path);
  }

  /** The steps that gave an output directly inside that prefix. */
  completedIn(prefix: string): RunEvent[] {
    return this.events.filter(
      ({ type, payload: { path, goto } }) =>
        type === 'step.completed' &&
        !goto &&
        prefixOf(path) === prefix &&
        path[prefix.length] !== '!' &&
        !path.endsWith(']'),
    );
  }

  valueOf(event: RunEvent): unknown {
    const { type, payload, sequence } = this.events[event.payload.inputFrom] ?? event;
    return this.patched(
      'value.changed',
      sequence,
      type === 'step.completed' ? payload.output : payload.input,
    );
  }

  patched(type: string, of: unknown, stored: unknown): unknown {
    const changes = this.events.filter((event) => event.type === type && event.payload.of === of);
    const value = changes.length > 0 ? copyTree(stored) : stored;
    return changes.reduce((patched, { payload }) => applyPatches(patched, payload.patches), value);
  }
}
