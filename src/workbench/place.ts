import { RUN_STATUSES } from '../store/status.js';

export const TABS = ['Write', 'Runs', 'Schedules'] as const;

export const AGES = { hour: 3_600_000, day: 86_400_000, week: 604_800_000 };

export const NO_FILTER = { search: '', workflow: '', status: '', age: '', from: '', to: '' };
export type Filter = typeof NO_FILTER;

/** Where in the workbench the user is. */
export interface Place {
  tab: (typeof TABS)[number];
  runId: string | undefined;
  filter: Filter;
  /** They lead to the pages before this one. */
  cursors: string[];
}

export const FIRST_PLACE: Place = { tab: 'Write', runId: undefined, filter: NO_FILTER, cursors: [] };

/** Like `#write`, or `#runs?run=ID&status=failed`. */
export function toHash({ tab, runId = '', filter, cursors }: Place): string {
  const pairs = [['run', runId], ...Object.entries(filter), ...cursors.map((cursor) => ['before', cursor])];
  const query = tab === 'Runs' ? String(new URLSearchParams(pairs.filter(([, value]) => value))) : '';
  return `#${tab.toLowerCase()}${query && `?${query}`}`;
}

/** What it does not know is left out, since anyone can write an address. Another tab leaves the runs as they were. */
export function fromHash(hash: string, before: Place): Place {
  const [, name, search] = /^#(\w*)\??(.*)/s.exec(hash) ?? [];
  const tab = TABS.find((one) => one.toLowerCase() === name) ?? FIRST_PLACE.tab;
  if (tab !== 'Runs') return { ...before, tab };
  const query = new URLSearchParams(search);
  const text = (key: string) => query.get(key) ?? '';
  const oneOf = (key: string, known: readonly string[]) => (known.includes(text(key)) ? text(key) : '');
  const filter = {
    search: text('search'),
    workflow: text('workflow'),
    status: oneOf('status', RUN_STATUSES),
    age: oneOf('age', [...Object.keys(AGES), 'between']),
    from: text('from'),
    to: text('to'),
  };
  return { tab, runId: text('run') || undefined, filter, cursors: query.getAll('before') };
}
