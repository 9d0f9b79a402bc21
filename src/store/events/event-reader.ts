import { Archive, Node, type Reading } from '../../values/graph/archive.js';
import { Secrets } from '../../values/redaction/secrets.js';
import type { Snapshot, StoredEvent } from '../schema.js';
import { type Entry, isOrigin, rootMember, VALUE_MEMBERS } from './format.js';

/** Reads the stored events of one run, in order, from the first or from a snapshot on. */
export class EventReader {
  readonly archive = new Archive();
  readonly secrets = new Secrets();
  readonly entries: Entry[] = [];
  /** That of the next event. */
  sequence = 0;

  constructor(snapshot?: Snapshot) {
    if (!snapshot) return;
    const { last, labels, contexts, entries, secrets, nextId } = snapshot;
    const reading = this.archive.readingSnapshot(last, labels);
    for (const context of contexts) this.archive.unpack(context, last, reading);
    for (const entry of entries) this.entries.push(this.unpack(entry, entry.sequence, reading));
    for (const secret of secrets) this.secrets.add(secret);
    this.archive.nextId = nextId;
    this.sequence = last + 1;
  }

  /** Gives the nodes that the event changed. */
  read(event: StoredEvent): Node[] {
    const { archive } = this;
    const sequence = this.sequence++;
    const reading = archive.reading(sequence, event.isPacked === true);
    const entry = this.unpack(event, sequence, reading);
    const { payload } = entry;
    const root = payload[rootMember(event) ?? ''];
    if (root !== undefined) archive.roots.set(sequence, root);
    if (root instanceof Node && isOrigin(event)) root.origin ??= sequence;
    if ('inputFrom' in payload) payload.input = archive.roots.get(payload.inputFrom as number);
    delete payload.inputFrom;
    this.entries.push(entry);
    for (const secret of event.secrets ?? []) this.secrets.add(secret);
    return event.changes?.map((change) => archive.change(change, reading)) ?? [];
  }

  readAll(events: StoredEvent[]): this {
    for (const event of events) this.read(event);
    return this;
  }

  private unpack(
    { type, timestamp, payload: packed }: StoredEvent,
    sequence: number,
    reading: Reading,
  ): Entry {
    const payload = { ...packed };
    for (const member of VALUE_MEMBERS)
      if (member in payload) payload[member] = this.archive.unpack(payload[member], sequence, reading);
    return { sequence, type, timestamp, payload };
  }
}
