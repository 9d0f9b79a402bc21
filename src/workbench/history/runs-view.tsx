import { useState } from 'preact/hooks';
import { useAction, useConnection, useLoaded } from '../connection.js';
import { download, FileButton, readFile } from '../files.js';
import { countText, timeText } from '../format.js';
import { useRemembered } from '../hooks.js';
import type { Edit } from '../model/edit.js';
import { Alert, Empty, Status } from '../parts.js';
import { RunView } from '../run/run-view.js';
import { Filters, NO_FILTER, toQuery } from './filters.js';
import { exportFile, importFile } from './history-file.js';

const PAGE = 20;

/** `cursors` lead to the pages before this one. */
interface View {
  filter: typeof NO_FILTER;
  cursors: string[];
}

interface RunsProps {
  workflows: string[];
  runId: string | undefined;
  onOpen(id: string | undefined): void;
  onEdit(edit: Edit): void;
}

function Storage() {
  const { data: bytes } = useLoaded('storage', async () => (await navigator.storage.estimate()).usage ?? 0);
  return (
    <span class="wf-faint">{bytes !== undefined && `${(bytes / 1e6).toFixed(1)} MB of storage used`}</span>
  );
}

export function RunsView({ workflows, runId, onOpen, onEdit }: RunsProps) {
  const { client, ask } = useConnection();
  const { error, act, isBusy } = useAction();
  const [remembered, remember] = useRemembered('filter');
  const { filter, cursors }: View = remembered ? JSON.parse(remembered) : { filter: NO_FILTER, cursors: [] };
  const setView = (view: View) => remember(JSON.stringify(view));
  const { data: used = [] } = useLoaded('workflows', () => ask('workflows', {}));
  const [notice, setNotice] = useState('');
  const { data, error: loadError } = useLoaded(JSON.stringify([filter, cursors]), async () => {
    const query = { ...toQuery(filter), limit: PAGE + 1, cursor: cursors.at(-1) };
    return (await client.list({ ...query, summary: true })).runs;
  });
  // The page before stays until the next is there, so the buttons below it do not jump.
  const [shown] = useState({ runs: data });
  shown.runs = data ?? shown.runs;
  const runs = shown.runs?.slice(0, PAGE);

  const transfer = (work: () => Promise<string>) =>
    act(() => work().then(setNotice, (failure) => Promise.reject(failure).finally(() => setNotice(''))));
  const exportAll = async () => {
    download(
      'wakeflow-history.json',
      await exportFile(ask, (count) => setNotice(`Exporting: ${countText(count, 'run')}…`)),
    );
    return '';
  };
  const importAll = async (file: File) => {
    setNotice('Importing…');
    const report = (count: number) => setNotice(`Importing: ${countText(count, 'run')}…`);
    const { imported, skipped } = await importFile({ client, ask }, await readFile(file), report);
    return `Imported ${countText(imported, 'run')}${skipped > 0 ? `, and skipped ${skipped} already here` : ''}.`;
  };
  const names = new Set([...workflows, ...used, filter.workflow]);
  const isFiltered = filter.workflow || filter.status || filter.age || cursors.length > 0;
  const turn = (next: string[]) => data && setView({ filter, cursors: next });
  return (
    <div class="wf-stack">
      <div class="wf-bar">
        <Filters
          filter={filter}
          workflows={[...names].filter(Boolean)}
          onChange={(next) => setView({ filter: next, cursors: [] })}
        />
        <span class="wf-grow" role="status">
          {notice}
        </span>
        <div class="wf-bar">
          <Storage />
          <button type="button" disabled={isBusy} onClick={() => transfer(exportAll)}>
            Export
          </button>
          <FileButton label="Import" disabled={isBusy} onFile={(file) => transfer(() => importAll(file))} />
        </div>
      </div>
      <Alert text={error ?? loadError} />
      <div class="wf-columns wf-list-first">
        <div class="wf-stack wf-sticky">
          {!runs && !loadError && <Empty>Loading…</Empty>}
          {runs?.length === 0 && (
            <Empty>{isFiltered ? 'No run matches.' : 'No runs yet. Start one under Write.'}</Empty>
          )}
          <section class="wf-runs" aria-label="Runs" aria-busy={!data}>
            {runs?.map((run) => (
              <button
                key={run.id}
                type="button"
                aria-pressed={run.id === runId}
                onClick={() => onOpen(run.id)}
              >
                <span title={run.workflow}>{run.workflow}</span>
                <span class="wf-faint wf-small">{timeText(run.createdAt)}</span>
                <Status status={run.status} />
              </button>
            ))}
          </section>
          <div class="wf-bar">
            <button type="button" disabled={cursors.length === 0} onClick={() => turn(cursors.slice(0, -1))}>
              Newer
            </button>
            <button
              type="button"
              disabled={shown.runs?.length !== PAGE + 1}
              onClick={() => turn([...cursors, runs?.at(-1)?.id as string])}
            >
              Older
            </button>
          </div>
        </div>
        {runId ? (
          <RunView key={runId} id={runId} onOpen={onOpen} onEdit={onEdit} />
        ) : (
          <div class="wf-panel">
            <Empty>Choose a run.</Empty>
          </div>
        )}
      </div>
    </div>
  );
}
