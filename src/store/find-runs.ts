import { byTerm } from './attachments/access.js';
import { between } from './key-ranges.js';
import type { RunHead } from './schema.js';
import type { RunStatus } from './status.js';
import type { Cursor, Reading, Source } from './transaction.js';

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

type KeySource = Pick<Source<IDBValidKey, unknown, unknown>, 'openKeyCursor'>;

/** Goes through the run ids under one prefix of an index, such as `['failed', id]`, newest first. */
class IdCursor {
  private cursor: Cursor<IDBValidKey, undefined> | null = null;
  private from = '';
  private readonly prefix: string[];

  constructor(
    private readonly source: KeySource,
    ...prefix: string[]
  ) {
    this.prefix = prefix;
  }

  /** Empty at the end, and so below every id. */
  get id(): string {
    return [this.cursor?.key ?? ''].flat().at(-1) as string;
  }

  open({ from = '', before }: Filter): Promise<void> {
    this.from = from;
    // Arrays sort after text.
    return this.openBelow(before ?? [], true);
  }

  /** Chrome's `continue(key)` goes backwards through every key on the way, where a new cursor seeks. */
  async skipTo(id: string): Promise<void> {
    if (this.id > id) await this.openBelow(id, false);
  }

  async pass(id: string): Promise<void> {
    if (this.cursor && this.id === id) this.cursor = await this.cursor.continue();
  }

  private async openBelow(id: IDBValidKey, isExclusive: boolean): Promise<void> {
    const range = between(this.keyOf(this.from), this.keyOf(id), isExclusive);
    this.cursor = await this.source.openKeyCursor(range, 'prev');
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

/** The ids that meet all conditions. Each cursor skips to the others' next id, so the rarest condition sets the cost. */
async function nextIds(conditions: IdCursor[][], count: number): Promise<string[]> {
  const cursors = conditions.flat();
  const newestOf = (any: IdCursor[]) =>
    any
      .map(({ id }) => id)
      .sort()
      .at(-1) ?? '';
  const ids: string[] = [];
  while (ids.length < count) {
    const newest = conditions.map(newestOf).sort();
    const id = newest[0] as string;
    if (id === '') break;
    const isInAll = id === newest.at(-1);
    if (isInAll) ids.push(id);
    await Promise.all(cursors.map((cursor) => (isInAll ? cursor.pass(id) : cursor.skipTo(id))));
  }
  return ids;
}

/** Up to `count` runs, newest first. */
export async function findRuns(transaction: Reading, filter: Filter, count: number): Promise<RunHead[]> {
  if (filter.before !== undefined && filter.before <= (filter.from ?? '')) return [];
  const conditions = cursorsFor(transaction, filter);
  await Promise.all(conditions.flat().map((cursor) => cursor.open(filter)));
  const heads: RunHead[] = [];
  while (heads.length < count) {
    // A request between two steps of a cursor would keep Chrome from reading ahead.
    const ids = await nextIds(conditions, count - heads.length);
    if (ids.length === 0) break;
    for (const head of await Promise.all(ids.map((id) => transaction.objectStore('runs').get(id))))
      if (head && !(filter.caller !== undefined && head.parent)) heads.push(head);
  }
  return heads;
}
