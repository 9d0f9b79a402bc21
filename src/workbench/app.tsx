import { useEffect, useState } from 'preact/hooks';
import type { Client } from '../messaging/client-types.js';
import type { FileText } from '../messaging/protocol.js';
import { ConnectionContext, useLiveConnection, useLoaded } from './connection.js';
import { Alert, Empty } from './parts.js';
import { RunsView } from './runs-view.js';
import { SchedulesView } from './schedules-view.js';
import { WriteView } from './write-view.js';

const TABS = ['Write', 'Runs', 'Schedules'];

interface AppProps {
  client: Client;
  /** A run that the host wants shown. */
  wanted: { id: string } | undefined;
}

type Registered = { files: FileText[]; allowsDrafts: boolean };

function Tabs({ client, wanted, problem }: AppProps & { problem: string | undefined }) {
  const [tab, setTab] = useState(TABS[0]);
  const [runId, setRunId] = useState<string>();
  const { data, error } = useLoaded<Registered>(
    'files',
    async (known) => known ?? client.call('workbench.files'),
  );
  useEffect(() => {
    if (!wanted) return;
    setTab('Runs');
    setRunId(wanted.id);
  }, [wanted]);
  // The registry also holds templates and sample inputs.
  const workflows = (data?.files ?? [])
    .filter(({ path, text }) => !path.endsWith('.input.json') && /\bsteps"?\s*:/.test(text))
    .map(({ path }) => path);
  return (
    <div class="wf">
      <div class="wf-bar wf-head">
        <h1>Wakeflow</h1>
        <nav aria-label="Workbench">
          {TABS.map((name) => (
            <button
              key={name}
              type="button"
              aria-current={name === tab ? 'page' : undefined}
              onClick={() => setTab(name)}
            >
              {name}
            </button>
          ))}
        </nav>
      </div>
      <Alert text={problem ?? error} />
      {!data && !error && <Empty>Connecting to the worker…</Empty>}
      {data && (
        <div hidden={tab !== 'Write'}>
          <WriteView {...data} workflows={workflows} />
        </div>
      )}
      {data && tab === 'Runs' && <RunsView workflows={workflows} runId={runId} onOpen={setRunId} />}
      {data && tab === 'Schedules' && <SchedulesView workflows={workflows} />}
    </div>
  );
}

export function App(props: AppProps) {
  const connection = useLiveConnection(props.client);
  return (
    <ConnectionContext.Provider value={connection}>
      <Tabs {...props} problem={connection.problem} />
    </ConnectionContext.Provider>
  );
}
