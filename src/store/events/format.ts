import type { Dictionary } from '../../values/dictionary.js';
import type { Home } from '../../values/graph/packed.js';
import type { StoredEvent } from '../schema.js';

/** The members of a payload that hold the user's values, in the order in which they are packed. */
export const VALUE_MEMBERS = [
  'input',
  'context',
  'items',
  'output',
  'outputs',
  'payload',
  'cause',
  'caught',
  'patches',
];

/** A copy of the payload, with each of those members converted. */
export function mapValues(payload: Dictionary, convert: (value: unknown, member: string) => unknown) {
  const copy = { ...payload };
  for (const member of VALUE_MEMBERS) if (member in copy) copy[member] = convert(copy[member], member);
  return copy;
}

/** Of those, the ones that only a replay needs. */
export const REPLAY_MEMBERS = ['items', 'caught'];

/** The events that end a step, or one attempt of it. */
export const STEP_ENDS = ['step.completed', 'step.failed', 'step.cancelled', 'step.retrying', 'step.caught'];

/** An event in memory. Each of its values is the real one, or a `ValueNode` that `EventWriter.revive` turns into that. */
export interface Entry extends ShownEvent {
  sequence: number;
}

/** An event as readers get it: with plain values, and with `patches` for what was changed in place. */
export type ShownEvent = Pick<StoredEvent, 'type' | 'timestamp' | 'payload'>;

export const changeType = (home: Home) => (typeof home === 'string' ? 'context.changed' : 'value.changed');

export const isChange = ({ type }: ShownEvent) => type === 'context.changed' || type === 'value.changed';

/** Other events refer to this event's main value by its sequence number, in `inputFrom` or `of`. This names that member. */
export function rootMember({ type, payload }: ShownEvent): string | undefined {
  const candidates = type === 'step.failed' ? ['cause'] : ['output', 'input', 'payload'];
  return candidates.find((member) => member in payload);
}

/** Whether a step whose input is this event's main value stores only `inputFrom`, a reference to this event. */
export const isOrigin = ({ type }: ShownEvent) =>
  ['run.started', 'run.admitted', 'step.started', 'step.expanded', 'step.completed'].includes(type);

/** What a path of `redact` may call a member. In `$outputs`, a step's output stands under its name. */
export function namesOf({ type, payload }: ShownEvent, member: string): string[] {
  if (type === 'outputs.changed') return ['outputs'];
  // The result of `run.once` also goes by the name that it was given.
  if (type === 'step.settled')
    return [member, 'output', payload.name as string, (payload.call as string).replace(/^\w+:|:\d+$/g, '')];
  return type === 'step.completed' && member === 'output' ? [member, payload.name as string] : [member];
}

/** The event with a run's input or first context: `run.started`, or `run.admitted` if the run debounced or gathered. */
export function findGiven<Event extends ShownEvent>(
  events: Event[],
  member: 'input' | 'context',
): Event | undefined {
  let found = events[0];
  for (const event of events) {
    if (event.type.startsWith('step.')) break;
    if (event.type === 'run.admitted' && member in event.payload) found = event;
  }
  return found;
}
