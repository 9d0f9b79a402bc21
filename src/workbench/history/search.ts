import type { Client } from '../../messaging/client/client-types.js';
import type { ListOptions, RunSummary } from '../../runtime/types.js';
import { AGES, type Filter } from '../place.js';

const MINUTE = 60_000;
const START_OF_ID = /^[\da-f]{8}[\da-f-]*$/;

function toQuery({ search, workflow, status, age, from, to }: Filter): ListOptions {
  const kind = {
    tag: search.trim() || undefined,
    workflow: workflow || undefined,
    status: (status || undefined) as ListOptions['status'],
  };
  if (age !== 'between')
    return { ...kind, since: age ? Date.now() - AGES[age as keyof typeof AGES] : undefined };
  // The last minute counts in full.
  return { ...kind, since: Date.parse(from) || undefined, until: Date.parse(to) + MINUTE || undefined };
}

/** Newest first. An id finds its run whatever the other filters say, and what looks like one can be a tag too. */
export async function searchRuns(
  client: Client,
  filter: Filter,
  { limit, cursor }: { limit: number; cursor: string | undefined },
): Promise<RunSummary[]> {
  const list = async (query: ListOptions) => (await client.list({ ...query, limit, summary: true })).runs;
  const filtered = await list({ ...toQuery(filter), cursor });
  const start = filter.search.trim().toLowerCase();
  if (!START_OF_ID.test(start)) return filtered;
  // Runs are listed by id, so those with that start come first below this one.
  const above = `${start}~`;
  const below = await list({ cursor: cursor && cursor < above ? cursor : above });
  const found = [...filtered, ...below.filter(({ id }) => id.startsWith(start))];
  return [...new Map(found.map((run) => [run.id, run])).values()]
    .sort((one, other) => (one.id < other.id ? 1 : -1))
    .slice(0, limit);
}
