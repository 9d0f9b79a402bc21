import { useState } from 'preact/hooks';
import type { RunSummary } from '../messaging/protocol.js';
import { RUN_STATUSES } from '../store/status.js';
import { useAction, useConnection, useLoaded } from './connection.js';
import { Alert, Choice, download, Empty, FileButton, readFile, Status, timeText } from './parts.js';
import { RunView } from './run-view.js';

const PAGE = 25;
const AGES = [
  ['', 'Any time'],
  ['3600000', 'Last hour'],
  ['86400000', 'Last day'],
  ['604800000', 'Last week'],
] as const;

export function RunsView({
  workflows,
  runId,
  onOpen,
}: {
  workflows: string[];
  runId: string | undefined;
  onOpen(id: string | undefined): void;
}) {
  const { client } = useConnection();
  const { error, act } = useAction();
  const [filter, setFilter] = useState({ workflow: '', status: '', age: '', cursors: [] as string[] });
  const [notice, setNotice] = useState('');
  const { workflow, status, age, cursors } = filter;
  const { data, error: loadError } = useLoaded(JSON.stringify(filter), async () => {
    const query = {
      workflow: workflow || undefined,
      status: status || undefined,
      since: age ? Date.now() - Number(age) : undefined,
    };
    const runs = await client.call<RunSummary[]>('workbench.runs', {
      ...query,
      limit: PAGE + 1,
      cursor: cursors.at(-1),
    });
    return {
      runs: runs.slice(0, PAGE),
      hasMore: runs.length > PAGE,
      bytes: (await navigator.storage.estimate()).usage ?? 0,
    };
  });
  const narrow = (key: string) => (value: string) => setFilter({ ...filter, [key]: value, cursors: [] });
  const importFile = async (file: File) => {
    const { imported, skipped } = await client.import(await readFile(file));
    setNotice(`Imported ${imported} runs; ${skipped} were here already.`);
  };
  const names = new Set([
    ...workflows,
    ...(data?.runs ?? []).map((run) => run.workflow),
    ...(workflow ? [workflow] : []),
  ]);
  return (
    <div class="wf-columns">
      <div class="wf-stack">
        <div class="wf-bar">
          <Choice
            label="Workflow"
            value={workflow}
            options={[['', 'All'], ...names]}
            onChange={narrow('workflow')}
          />
          <Choice
            label="Status"
            value={status}
            options={[['', 'All'], ...RUN_STATUSES]}
            onChange={narrow('status')}
          />
          <Choice label="Time" value={age} options={AGES} onChange={narrow('age')} />
        </div>
        <Alert text={error ?? loadError} />
        {!data?.runs.length && <Empty>{data ? 'No runs here. Start one under Write.' : 'Loading…'}</Empty>}
        <section class="wf-runs" aria-label="Runs">
          {data?.runs.map((run) => (
            <button key={run.id} type="button" aria-pressed={run.id === runId} onClick={() => onOpen(run.id)}>
              <span class="wf-grow">{run.workflow}</span>
              <span class="wf-faint">{timeText(run.createdAt)}</span>
              <Status status={run.status} />
            </button>
          ))}
        </section>
        <div class="wf-bar">
          <button
            type="button"
            disabled={cursors.length === 0}
            onClick={() => setFilter({ ...filter, cursors: cursors.slice(0, -1) })}
          >
            Newer
          </button>
          <button
            type="button"
            disabled={!data?.hasMore}
            onClick={() => setFilter({ ...filter, cursors: [...cursors, data?.runs.at(-1)?.id as string] })}
          >
            Older
          </button>
          <span class="wf-faint wf-grow">
            {data && `${(data.bytes / 1e6).toFixed(1)} MB of storage used`}
          </span>
          <button
            type="button"
            onClick={() =>
              act(async () => download('wakeflow-history.json', JSON.stringify(await client.export())))
            }
          >
            Export
          </button>
          <FileButton label="Import" onFile={(file) => act(() => importFile(file))} />
        </div>
        <p role="status">{notice}</p>
      </div>
      {runId ? (
        <RunView key={runId} id={runId} onOpen={onOpen} />
      ) : (
        <div class="wf-panel">
          <Empty>Choose a run.</Empty>
        </div>
      )}
    </div>
  );
}
