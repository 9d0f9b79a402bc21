import type { RunEvent } from '../../../index.js';
import type { Dictionary } from '../../../values/dictionary.js';
import { contextAfter } from '../../core/events.js';
import { masked, type State } from '../nodes/state.js';

/** A run's `$context` as its events tell it, and what of it WOP shows. */
export class Variables {
  /** Whether the context is the `State` of a translated workflow. Otherwise all of it is variables. */
  isState = false;
  private context: Dictionary = {};

  read(event: RunEvent): void {
    this.context = contextAfter(this.context, event);
  }

  get sensitive(): string[] {
    return (this.context as Partial<State>).sensitive ?? [];
  }

  /** A copy. With `names`, only those. */
  shown(names?: string[]): Dictionary {
    if (!this.isState) return structuredClone(this.context);
    const entries = Object.entries((this.context as Partial<State>).variables ?? {});
    const chosen = Object.fromEntries(entries.filter(([name]) => names?.includes(name) ?? true));
    return structuredClone(masked(chosen, this.sensitive));
  }

  channels(): Dictionary | undefined {
    const { channels = [] } = this.context as Partial<State>;
    return this.isState && channels.length > 0 ? this.shown(channels) : undefined;
  }
}
