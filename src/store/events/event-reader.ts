import { type UnpackOptions, ValueGraph, ValueNode } from '../../values/graph/value-graph.js';
import { Secrets } from '../../values/redaction/secrets.js';
import type { Snapshot, StoredEvent } from '../schema.js';
import { type Entry, isOrigin, mapValues, rootMember } from './format.js';

/** Reads the stored events of one run, in order, from the first or from a snapshot on. */
export class EventReader {
  readonly graph = new ValueGraph();
  readonly secrets = new Secrets();
  readonly entries: Entry[] = [];
  /** The sequence number of the next event. */
  sequence = 0;

  constructor(snapshot?: Snapshot) {
    if (!snapshot) return;
    const { last, labels, contexts, entries, secrets, nextId } = snapshot;
    const options = this.graph.optionsForSnapshot(last, labels);
    for (const context of contexts) this.graph.unpack(context, last, options);
    for (const entry of entries) this.entries.push(this.unpack(entry, entry.sequence, options));
    for (const secret of secrets) this.secrets.add(secret);
    this.graph.nextId = nextId;
    this.sequence = last + 1;
  }

  /** Returns the stored objects that the event changed in place. */
  read(event: StoredEvent): ValueNode[] {
    const { graph } = this;
    const sequence = this.sequence++;
    const options = graph.optionsForEvent(sequence, event.isPacked === true);
    const entry = this.unpack(event, sequence, options);
    const { payload } = entry;
    const root = payload[rootMember(event) ?? ''];
    if (root !== undefined) graph.roots.set(sequence, root);
    if (root instanceof ValueNode && isOrigin(event)) root.origin ??= sequence;
    if ('inputFrom' in payload) payload.input = graph.roots.get(payload.inputFrom as number);
    delete payload.inputFrom;
    this.entries.push(entry);
    for (const secret of event.secrets ?? []) this.secrets.add(secret);
    return event.changes?.map((change) => graph.change(change, options)) ?? [];
  }

  readAll(events: StoredEvent[]): this {
    for (const event of events) this.read(event);
    return this;
  }

  private unpack(event: StoredEvent, sequence: number, options: UnpackOptions): Entry {
    const payload = mapValues(event.payload, (value) => this.graph.unpack(value, sequence, options));
    return { sequence, type: event.type, timestamp: event.timestamp, payload };
  }
}
