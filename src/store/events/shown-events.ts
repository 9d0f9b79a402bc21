import type { Dictionary } from '../../values/dictionary.js';
import { GraphViewer } from '../../values/graph/graph-viewer.js';
import { findPatches } from '../../values/patches.js';
import { Censor, type Strictness } from '../../values/redaction/censor.js';
import { RedactionPaths } from '../../values/redaction/paths.js';
import type { RunHead, StoredEvent } from '../schema.js';
import type { EventReader } from './event-reader.js';
import { type Entry, namesOf, REPLAY_MEMBERS, rootMember, type ShownEvent, VALUE_MEMBERS } from './format.js';
import { PassedOutputs, RESULTS } from './passed-outputs.js';

/** Members that are stored as they are, but can quote a value. */
const QUOTING = ['error', 'message', 'record', 'keys', 'prompt'];

/** Computes a member when it is first read. A list that grows in each of n passes would otherwise cost n² to show. */
export function defineLazily(target: object, key: string, compute: () => unknown): void {
  const settle = (value: unknown) => {
    Reflect.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
    return value;
  };
  Object.defineProperty(target, key, {
    get: () => settle(compute()),
    set: settle,
    enumerable: true,
    configurable: true,
  });
}

export const isShownAsStored = ({ isPacked, changes, payload }: StoredEvent) =>
  !isPacked && !changes && !REPLAY_MEMBERS.some((member) => member in payload);

/** Turns stored events into those that callers see: values unpacked as they were at that event, and secrets hidden. */
export class EventViewer {
  readonly censor: Censor | undefined;
  private readonly viewer: GraphViewer;
  private passedOutputs: PassedOutputs | undefined;

  constructor(
    private readonly reader: EventReader,
    { redact }: Pick<RunHead, 'redact'>,
  ) {
    const viewer = new GraphViewer(reader.graph);
    this.viewer = viewer;
    const hasSecrets = redact && reader.secrets.all.length > 0;
    this.censor = hasSecrets
      ? new Censor(
          new RedactionPaths(redact),
          reader.secrets,
          (object) => viewer.idOf(object),
          (value) => this.passed.isPublished(value),
        )
      : undefined;
  }

  show(event: StoredEvent, sequence: number): ShownEvent {
    const { type, timestamp } = event;
    const entry = this.reader.entries[sequence] as Entry;
    const payload: Dictionary = {};
    for (const [member, stored] of Object.entries(event.payload)) {
      if (REPLAY_MEMBERS.includes(member)) continue;
      if (VALUE_MEMBERS.includes(member))
        defineLazily(payload, member, () => this.memberAt(entry, member, sequence));
      else payload[member] = QUOTING.includes(member) ? this.hide(stored, entry, member) : stored;
    }
    if (event.changes) defineLazily(payload, 'patches', () => this.patchesOf(entry));
    return { type, timestamp, payload };
  }

  /** The run's own `$context` after its last event, if anything was ever put into it. */
  context(): unknown {
    const { graph, sequence } = this.reader;
    const context = this.viewer.valueAt(graph.contexts.get(''), sequence);
    return this.censor ? this.censor.hide(context, ['context'], 'data') : context;
  }

  private get passed(): PassedOutputs {
    this.passedOutputs ??= new PassedOutputs(this.reader.entries, (entry, member) =>
      this.memberAt(entry, member, entry.sequence),
    );
    return this.passedOutputs;
  }

  private memberAt(entry: Entry, member: string, sequence: number): unknown {
    return this.hide(this.viewer.valueAt(entry.payload[member], sequence), entry, member);
  }

  private hide(value: unknown, entry: Entry, member: string): unknown {
    const { censor } = this;
    if (!censor) return value;
    if (member === 'error') return censor.hideError(value as object);
    if (member === 'input' && entry.type.startsWith('step.')) return censor.hideInput(value);
    const names = VALUE_MEMBERS.includes(member) ? namesOf(entry, member) : [];
    return censor.hide(value, names, this.strictnessFor(entry, member));
  }

  private strictnessFor(entry: Entry, member: string): Strictness {
    if (member === 'cause') return 'error';
    if (!RESULTS.includes(member) || entry.type === 'outputs.changed') return 'data';
    return this.passed.has(entry) ? 'passed' : 'result';
  }

  /** Diffs the values after redacting them, so that no part of a secret can slip into a patch. */
  private patchesOf({ sequence, payload: { of } }: Entry): unknown {
    const { graph, entries } = this.reader;
    const home = typeof of === 'string' ? undefined : entries[of as number];
    const member = (home && rootMember(home)) ?? '';
    const root = typeof of === 'string' ? graph.node(of) : home?.payload[member];
    const [before, after] = [sequence - 1, sequence].map((at) => {
      const value = this.viewer.valueAt(root, at);
      return this.censor
        ? this.censor.hide(value, home ? namesOf(home, member) : ['context'], 'data')
        : value;
    });
    return findPatches(before, after);
  }
}
