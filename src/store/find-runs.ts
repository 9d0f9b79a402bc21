import { byTerm } from './attachments/access.js';
import type { Reading, RunHead } from './schema.js';
import type { RunStatus } from './status.js';

export interface Filter {
  workflow?: string;
  /** Any of them. */
  statuses?: readonly RunStatus[];
  tag?: string;
  /** Only what that caller has started itself, and not the children of those runs. */
  caller?: string;
  /** Bounds on the id. The upper one is exclusive. */
  from?: string;
  before?: string;
}

interface KeyCursor {
  key: IDBValidKey;
  continue(key?: IDBValidKey): Promise<KeyCursor | null>;
}

interface KeySource {
  openKeyCursor(range: IDBKeyRange, direction: 'prev'): Promise<unknown>;
}

/** Goes down the ids that stand after a prefix in an index. */
class IdCursor {
  private cursor: KeyCursor | null = null;
  private readonly source: KeySource;
  private readonly prefix: string[];

  constructor(source: KeySource, ...prefix: string[]) {
    this.source = source;
    this.prefix = prefix;
  }

  /** Empty at the end, and so below every id. */
  get id(): string {
    return [this.cursor?.key ?? ''].flat().at(-1) as string;
  }

  async open({ from = '', before }: Filter): Promise<void> {
    // Arrays sort after text.
    const range = IDBKeyRange.bound(this.keyOf(from), this.keyOf(before ?? []), false, true);
    this.cursor = (await this.source.openKeyCursor(range, 'prev')) as KeyCursor | null;
  }

  async skipTo(id: string): Promise<void> {
    if (this.cursor && this.id > id) this.cursor = await this.cursor.continue(this.keyOf(id));
  }

  async pass(id: string): Promise<void> {
    if (this.cursor && this.id === id) this.cursor = await this.cursor.continue();
  }

  private keyOf(id: IDBValidKey): IDBValidKey {
    return this.prefix.length > 0 ? [...this.prefix, id] : id;
  }
}

/** A list of cursors for each condition. A run meets the condition if one of them has it. */
function cursorsFor(transaction: Reading, { workflow, statuses, tag, caller }: Filter): IdCursor[][] {
  const runs = transaction.objectStore('runs');
  const withStatus = (status: string) =>
    workflow === undefined
      ? new IdCursor(runs.index('status'), status)
      : new IdCursor(runs.index('workflowStatus'), workflow, status);
  const conditions: IdCursor[][] = [];
  if (statuses) conditions.push(statuses.map(withStatus));
  else if (workflow !== undefined) conditions.push([new IdCursor(runs.index('workflow'), workflow)]);
  if (tag !== undefined) conditions.push([new IdCursor(byTerm(transaction), 'tag', tag)]);
  if (caller !== undefined) conditions.push([new IdCursor(runs.index('caller'), caller)]);
  return conditions.length > 0 ? conditions : [[new IdCursor(runs)]];
}

/** Up to `count` runs, newest first. The indexes skip to each other's next id, so the rarest condition sets the cost. */
export async function findRuns(transaction: Reading, filter: Filter, count: number): Promise<RunHead[]> {
  if (filter.before !== undefined && filter.before <= (filter.from ?? '')) return [];
  const conditions = cursorsFor(transaction, filter);
  const cursors = conditions.flat();
  await Promise.all(cursors.map((cursor) => cursor.open(filter)));
  const heads: RunHead[] = [];
  while (heads.length < count) {
    const newest = conditions
      .map(
        (any) =>
          any
            .map(({ id }) => id)
            .sort()
            .at(-1) ?? '',
      )
      .sort();
    const id = newest[0] as string;
    if (id === '') break;
    if (id !== newest.at(-1)) {
      await Promise.all(cursors.map((cursor) => cursor.skipTo(id)));
      continue;
    }
    const [head] = await Promise.all([
      transaction.objectStore('runs').get(id),
      ...cursors.map((cursor) => cursor.pass(id)),
    ]);
    if (head && !(filter.caller !== undefined && head.parent)) heads.push(head);
  }
  return heads;
}
