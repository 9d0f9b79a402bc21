import { isPlainObject, splitPath } from '../values/dictionary.js';
import type { Patch } from './patches.js';
import type { StoredEvent } from './schema.js';

export const CENSOR = '[Redacted]';

/** The members of a payload that hold the user's data. */
const DATA = ['input', 'output', 'outputs', 'payload', 'cause'];

type Key = string | number;

/** A list, an object, a `Map` or a `Set` with each member changed. What stays the same stays the same object. */
export function changeMembers(value: unknown, change: (member: unknown, key: string) => unknown): unknown {
  const isCollection = value instanceof Map || value instanceof Set || Array.isArray(value);
  if (!isCollection && !isPlainObject(value)) return value;
  const before: [unknown, unknown][] = isCollection ? [...value.entries()] : Object.entries(value);
  const after = before.map(([key, member]): [unknown, unknown] => [key, change(member, String(key))]);
  if (after.every(([, member], index) => Object.is(member, before[index]?.[1]))) return value;
  if (value instanceof Map) return new Map(after);
  const members = after.map(([, member]) => member);
  return value instanceof Set ? new Set(members) : isCollection ? members : Object.fromEntries(after);
}

/** Replaces what paths like `card.number` or `items[*].token` lead to, at any depth. `onHidden` hears of each such value. */
export function redactor(paths: string[], onHidden?: (value: unknown, key: string) => void) {
  const patterns = paths.map(splitPath);
  const endsAt = (trail: Key[], end: number) =>
    patterns.some(
      (keys) =>
        keys.length <= end &&
        keys.every((key, index) => key === '*' || key === String(trail[end - keys.length + index])),
    );

  const visit = (value: unknown, trail: Key[]): unknown => {
    if (value === undefined || !endsAt(trail, trail.length))
      return changeMembers(value, (member, key) => visit(member, [...trail, key]));
    onHidden?.(value, String(trail.at(-1)));
    return CENSOR;
  };

  /** A patch inside a value that is censored as a whole becomes a patch of that value. */
  const visitPatch = (patch: Patch): Patch => {
    const [path, value] = patch;
    const trail = ['context', ...path];
    const censored = path.findIndex((_key, index) => endsAt(trail, index + 2));
    if (censored >= 0 && (censored < path.length - 1 || (patch.length > 1 && value !== CENSOR))) {
      onHidden?.(value, String(path.at(-1)));
      return [path.slice(0, censored + 1), CENSOR];
    }
    const shown = visit(value, trail);
    return Object.is(shown, value) ? patch : [path, shown];
  };

  return {
    value: (value: unknown, name?: string) => visit(value, name ? [name] : []),
    event(event: StoredEvent): StoredEvent {
      const { type, timestamp, shown: replaced } = event;
      const payload = { ...event.payload, ...replaced };
      for (const key of DATA) if (key in payload) payload[key] = visit(payload[key], [key]);
      // In `$outputs`, a step's output stands under its name.
      if (type === 'step.completed' && 'output' in payload)
        payload.output = visit(payload.output, [payload.name as string]);
      if (payload.patches)
        payload.patches = changeMembers(payload.patches, (patch) => visitPatch(patch as Patch));
      const isSame =
        !replaced && Object.keys(payload).every((key) => Object.is(payload[key], event.payload[key]));
      return isSame ? event : { type, timestamp, payload };
    },
  };
}

/** The events of a run as anyone may see them: the same array if nothing in them is to be hidden. */
export function redactEvents({ redact }: { redact?: string[] }, events: StoredEvent[]): StoredEvent[] {
  if (!redact) return events;
  const shown = events.map(redactor(redact).event);
  return shown.some((event, index) => event !== events[index]) ? shown : events;
}

export function holdsCensor(value: unknown): boolean {
  const members =
    value instanceof Map || value instanceof Set
      ? [...value]
      : Array.isArray(value) || isPlainObject(value)
        ? Object.values(value)
        : [];
  return value === CENSOR || members.some(holdsCensor);
}
