import { type Content, MARKS } from '../../values/content.js';
import type { Dictionary } from '../../values/dictionary.js';
import { isObject } from '../../values/dictionary.js';
import type { Home } from '../../values/graph/packed.js';
import { ValueNode } from '../../values/graph/value-graph.js';
import { ValueTable } from '../../values/graph/value-table.js';
import { Censor } from '../../values/redaction/censor.js';
import { RedactionPaths } from '../../values/redaction/paths.js';
import { SecretFinder } from '../../values/redaction/secret-finder.js';
import { isShort, type Secret, Secrets } from '../../values/redaction/secrets.js';
import { lostValue } from '../../values/storable.js';
import type { StoredEvent } from '../schema.js';
import type { EventReader } from './event-reader.js';
import { changeType, isOrigin, namesOf, rootMember, type ShownEvent, VALUE_MEMBERS } from './format.js';

const TAKES_INPUT_FROM = ['step.started', 'step.expanded'];

/** Turns events into their stored form. An object is stored once, and later events refer to it by its number. */
export class EventWriter {
  readonly valueTable = new ValueTable();
  /** The sequence number of the next event. */
  sequence = 0;
  private readonly paths: RedactionPaths | undefined;
  private readonly finder: SecretFinder | undefined;
  /** The last value of each member of each step. The next is often much like it, and is stored as the difference. */
  private readonly latest = new Map<string, unknown>();

  constructor(
    redact: string[] | undefined,
    readonly secrets = new Secrets(),
  ) {
    this.paths = redact && new RedactionPaths(redact);
    this.finder = this.paths && new SecretFinder(this.paths, secrets, this.idOf);
  }

  /** A writer for the events that follow those which the reader has read. */
  static after(reader: EventReader, redact: string[] | undefined): EventWriter {
    const writer = new EventWriter(redact, reader.secrets);
    writer.sequence = reader.sequence;
    writer.valueTable.nextId = reader.graph.nextId;
    return writer;
  }

  /** Hides the secrets that are known so far. There is none without `redact`. */
  get censor(): Censor | undefined {
    return this.paths && new Censor(this.paths, this.secrets, this.idOf);
  }

  /** Turns a value that was read from the store into the real one. `names` are those by which `redact` may reach it. */
  revive(slot: unknown, names: string[] = []): unknown {
    if (!(slot instanceof ValueNode)) return slot === MARKS.lost ? lostValue() : slot;
    const value = this.valueTable.revive(slot);
    this.findSecrets(value, names);
    return value;
  }

  findSecrets(value: unknown, names: string[]): void {
    this.finder?.search(value, names);
  }

  /** The secrets that another run has to know of, if it is given this value. */
  secretsFor(value: unknown): Secret[] {
    const { censor } = this;
    return censor && !Object.is(censor.hide(value, [], 'data'), value) ? this.secrets.all : [];
  }

  /** Hides another run's secrets in this run too. They are stored with the next event. */
  inherit(secrets: Secret[]): this {
    // A short one is recognised by the object that holds it, which has another number here.
    for (const { owner: _elsewhere, ...secret } of secrets)
      if (!isShort(secret.value)) this.finder?.add(secret);
    return this;
  }

  /** A value that is much like `similar` is stored as the difference from it. */
  write({ type, timestamp, payload: live }: ShownEvent, similar?: unknown): StoredEvent {
    const { valueTable, sequence } = this;
    const { tags } = valueTable;
    const event: StoredEvent = { type, timestamp, payload: { ...live } };
    const inputFrom = TAKES_INPUT_FROM.includes(type) ? valueTable.find(live.input)?.origin : undefined;
    if (inputFrom !== undefined) {
      delete event.payload.input;
      event.payload.inputFrom = inputFrom;
    }
    for (const member of VALUE_MEMBERS) {
      if (!(member in event.payload)) continue;
      const value = live[member] instanceof ValueNode ? this.revive(live[member]) : live[member];
      event.payload[member] = valueTable.pack(
        value,
        sequence,
        this.findSimilar(live, member, value) ?? similar,
      );
      this.findSecrets(value, namesOf(event, member));
    }
    if (live.isGathered && Array.isArray(live.input))
      for (const input of live.input) this.findSecrets(input, ['input']);
    const root = isOrigin(event) ? valueTable.find(live[rootMember(event) ?? '']) : undefined;
    if (root) root.origin ??= sequence;
    return this.finish(event, tags);
  }

  /** The event for objects that were changed in place. `home` is the event that first stored them, or their `$context`. */
  writeChanges(home: Home, changed: [object, Content][], timestamp: number): StoredEvent {
    const { valueTable } = this;
    const { tags } = valueTable;
    const changes = changed.flatMap(([object, content]) => {
      const known = valueTable.find(object);
      const change = known && valueTable.change(known, content);
      this.finder?.searchChanged(object);
      return change ? [change] : [];
    });
    return this.finish({ type: changeType(home), timestamp, payload: { of: home }, changes }, tags);
  }

  private readonly idOf = (object: object) => this.valueTable.find(object)?.id;

  private findSimilar(payload: Dictionary, member: string, value: unknown): unknown {
    if (member === 'items') return payload.input;
    if (!isObject(value) && typeof value !== 'string') return undefined;
    const key = `${member} ${payload.name}`;
    const before = this.latest.get(key);
    this.latest.set(key, value);
    return this.valueTable.find(before) && before;
  }

  private finish(event: StoredEvent, tagsBefore: number): StoredEvent {
    if (this.valueTable.tags > tagsBefore) event.isPacked = true;
    const secrets = this.finder?.takeNewSecrets();
    if (secrets?.length) event.secrets = secrets;
    this.sequence++;
    return event;
  }
}
