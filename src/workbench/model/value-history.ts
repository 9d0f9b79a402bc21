import type { RunEvent } from '../../runtime/types.js';
import { StepPath } from '../../steps/state/step-path.js';
import { copyTree } from '../../values/copy.js';
import { applyPatches } from '../../values/patches.js';

/** The values in a run's events, as they were before one of them. */
export class ValueHistory {
  constructor(private readonly events: RunEvent[]) {}

  last(type: string, { text }: StepPath): RunEvent | undefined {
    return this.events.findLast((event) => event.type === type && event.payload.path === text);
  }

  /** The steps that gave an output directly inside that path. */
  completedIn(outer: StepPath): RunEvent[] {
    return this.events.filter(({ type, payload }) => {
      if (type !== 'step.completed' || payload.goto) return false;
      const { last, parent } = StepPath.parse(payload.path);
      return last?.kind === 'step' && parent?.text === outer.text;
    });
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
