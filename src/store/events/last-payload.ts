import type { Dictionary } from '../../values/dictionary.js';
import type { StoredEvent } from '../schema.js';
import { EventReader } from './event-reader.js';
import { EventWriter } from './event-writer.js';
import { type Entry, mapValues } from './format.js';

/** The payload of the last of these events, with its values unpacked and not redacted. */
export function lastPayload(events: StoredEvent[]): Dictionary {
  const writer = new EventWriter(undefined);
  const { payload } = new EventReader().readAll(events).entries.at(-1) as Entry;
  return mapValues(payload, (value) => writer.revive(value));
}
