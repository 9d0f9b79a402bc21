import type { StoredEvent } from '../../store/schema.js';
import { estimateSize } from '../../values/portions.js';

/** If not even an event of fewer bytes fits, storage is simply full, and failing a step would not help. */
const FEWEST_BYTES = 2000;

/** Of events that did not fit into storage: the step whose data is the largest. None, if that is small or no step's. */
export function findOverflowingStep(events: StoredEvent[]): { name: unknown; path: unknown } | undefined {
  const sizes = events.map((event) => estimateSize(event));
  const index = sizes.indexOf(sizes.reduce((a, b) => Math.max(a, b), FEWEST_BYTES));
  // The sender of a signal is told that it did not fit, and the run waits on.
  if (index < 0 || events[index]?.type === 'signal.received') return undefined;
  // What a step has changed in place stands before its own event.
  const { name, path } = events.slice(index).find(({ type }) => type.startsWith('step.'))?.payload ?? {};
  return path === undefined ? undefined : { name, path };
}
