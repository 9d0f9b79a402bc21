import { useEffect, useState } from 'preact/hooks';
import { useConnection, useLoaded } from '../connection.js';
import { useNow } from '../hooks.js';
import { RunsLink, useNavigation } from '../navigation.js';
import { Alert, Button, Empty } from '../parts.js';
import { NO_FILTER } from '../place.js';
import { RunRow } from './run-row.js';
import { searchRuns } from './search.js';
import { SelectionBar, useSelection } from './selection.js';

const PAGE = 20;

/** One page of the runs that the filters leave. */
export function RunList() {
  const { client } = useConnection();
  const { place, go } = useNavigation();
  const { filter, cursors } = place;
  const selection = useSelection();
  // What another filter hides must not be deleted along with what it shows.
  useEffect(() => selection.set(selection.selected, false), [JSON.stringify(filter)]);
  const { data, error } = useLoaded(JSON.stringify([filter, cursors]), () =>
    searchRuns(client, filter, { limit: PAGE + 1, cursor: cursors.at(-1) }),
  );
  // The page before stays until the next is there, so the buttons below it do not jump.
  const [shown] = useState({ runs: data });
  shown.runs = data ?? shown.runs;
  const runs = shown.runs?.slice(0, PAGE);
  const now = useNow(runs?.some(({ endedAt }) => endedAt === undefined) ?? false, 1000);
  const isFiltered = filter.search || filter.workflow || filter.status || filter.age || cursors.length > 0;
  const turn = (next: string[]) => data && go({ cursors: next });
  return (
    <div class="wf-list wf-sticky">
      <Alert text={error} />
      <SelectionBar runs={runs ?? []} selection={selection} />
      {!runs && !error && <Empty>Loading…</Empty>}
      {runs?.length === 0 && !isFiltered && <Empty>No runs yet. Start one under Write.</Empty>}
      {runs?.length === 0 && isFiltered && (
        <Empty>
          No run matches. {filter.search && 'Give a whole tag, or the first 8 or more characters of an id. '}
          <RunsLink to={{ filter: NO_FILTER, cursors: [] }}>Show all runs</RunsLink>
        </Empty>
      )}
      <section class="wf-runs" aria-label="Runs" aria-busy={!data} key={cursors.length}>
        <ul>
          {runs?.map((run) => (
            <RunRow
              key={run.id}
              run={run}
              now={now}
              isSelected={selection.has(run)}
              onSelect={(isSelected) => selection.set([run], isSelected)}
            />
          ))}
        </ul>
      </section>
      <div class="wf-bar">
        <Button label="Newer" disabled={cursors.length === 0} onClick={() => turn(cursors.slice(0, -1))} />
        <Button
          label="Older"
          disabled={shown.runs?.length !== PAGE + 1}
          onClick={() => turn([...cursors, runs?.at(-1)?.id as string])}
        />
      </div>
    </div>
  );
}
