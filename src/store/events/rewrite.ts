import { ChangeFinder } from '../../values/changes/change-finder.js';
import { PendingChanges } from '../../values/changes/pending-changes.js';
import { MARKS, refill } from '../../values/content.js';
import { isObject, isRecord } from '../../values/dictionary.js';
import type { Home } from '../../values/graph/packed.js';
import type { ValueNode } from '../../values/graph/value-graph.js';
import { ValueTable } from '../../values/graph/value-table.js';
import { applyPatches, type Patch } from '../../values/patches.js';
import { lostValue } from '../../values/storable.js';
import type { StoredEvent } from '../schema.js';
import { EventReader } from './event-reader.js';
import { EventWriter } from './event-writer.js';
import { type Entry, isChange, mapValues, type ShownEvent } from './format.js';

/** Events as callers see them, and those of the old format, have an error as a plain object. */
function asThrown(cause: unknown): unknown {
  const isError = isRecord(cause) && !(cause instanceof Error) && 'name' in cause;
  return isError ? Object.assign(new Error(String(cause.message)), cause) : cause;
}

/**
 * Copies events into a new history, for a fork or an upgrade from format 1. Stored events refer to each other, so their
 * values are rebuilt, changed as they once were, and stored anew. It also takes events as callers see them.
 */
export class Rewriter {
  readonly events: StoredEvent[] = [];
  private readonly reader = new EventReader();
  private readonly source = new ValueTable();
  private readonly writer: EventWriter;
  private readonly pending: PendingChanges;
  private readonly finder: ChangeFinder;

  constructor(redact: string[] | undefined) {
    this.writer = new EventWriter(redact);
    this.pending = new PendingChanges(this.writer.valueTable);
    this.finder = new ChangeFinder(this.pending);
  }

  add(event: ShownEvent): void {
    this.events.push(this.writer.write(event));
  }

  /** Reads the next event of the old history, and gives it with its values rebuilt. Pass it to `add` to keep it. */
  read(event: StoredEvent): ShownEvent {
    this.reader.read(event);
    return this.revived(event);
  }

  /** Reads the next event, and keeps it. */
  copy(event: StoredEvent): void {
    if (isChange(event)) this.copyChange(event);
    else this.add(this.read(event));
  }

  private revived({ type, timestamp }: ShownEvent): ShownEvent {
    const payload = mapValues((this.reader.entries.at(-1) as Entry).payload, (value) => this.live(value));
    if (payload.cause) payload.cause = asThrown(payload.cause);
    this.openContexts();
    return { type, timestamp, payload };
  }

  private live(slot: unknown): unknown {
    return isObject(slot) ? this.source.revive(slot as ValueNode) : slot === MARKS.lost ? lostValue() : slot;
  }

  private openContexts(): void {
    for (const [path, node] of this.reader.graph.contexts) {
      const context = this.source.revive(node) as object;
      if (this.writer.valueTable.find(context)) continue;
      this.writer.valueTable.openContext(path, context);
      this.writer.findSecrets(context, ['context']);
    }
  }

  private copyChange(event: StoredEvent): void {
    const { graph } = this.reader;
    const { of, patches } = event.payload as { of: Home; patches?: Patch[] };
    const nodes = this.reader.read({ ...event, payload: { of } });
    const root = patches && this.live(typeof of === 'string' ? graph.node(of) : graph.roots.get(of));
    this.openContexts();
    const changed = nodes.map((node) => {
      const object = this.source.revive(node) as object;
      refill(
        object,
        node.kind,
        node.contentAt(Infinity, (member) => this.live(member), lostValue),
      );
      return object;
    });
    if (patches && isObject(root)) changed.push(applyPatches(root, patches) as object);
    this.finder.check(changed);
    const dirty = this.pending.takeDirty();
    // It is written even if nothing is left of it, so that the events after it keep their numbers.
    const home = typeof of === 'string' ? of : (this.writer.valueTable.find(changed.at(-1))?.home ?? 0);
    this.events.push(this.writer.writeChanges(home, dirty, event.timestamp));
  }
}
