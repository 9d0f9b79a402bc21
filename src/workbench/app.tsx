import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Client } from '../messaging/client/client-types.js';
import type { WorkbenchApi } from '../messaging/workbench-protocol.js';
import { ConnectionContext, useConnection, useLiveConnection, useLoaded } from './connection.js';
import { useKeptFocus } from './focus.js';
import { RunsView } from './history/runs-view.js';
import { catalogOf } from './model/catalog.js';
import type { Edit } from './model/edit.js';
import { NavigationContext, useKeptPlace, useNavigation } from './navigation.js';
import { Alert, Empty, Guard } from './parts.js';
import { TABS } from './place.js';
import { SchedulesView } from './schedules/schedules-view.js';
import { WriteView } from './write/write-view.js';

interface AppProps {
  client: Client;
  /** A run that the host wants shown. */
  wanted: { id: string } | undefined;
  hasAddress: boolean;
}

function Tabs({ wanted, problem }: Pick<AppProps, 'wanted'> & { problem: string | undefined }) {
  const { ask } = useConnection();
  const { place, go } = useNavigation();
  const { tab } = place;
  const [edit, setEdit] = useState<Edit>();
  const { data: sources, error } = useLoaded<ReturnType<WorkbenchApi['files']>>(
    'files',
    async (known) => known ?? ask('files', {}),
  );
  const catalog = useMemo(() => sources && catalogOf(sources), [sources]);
  const root = useKeptFocus<HTMLDivElement>();
  const takeUp = (run: Edit) => {
    go({ tab: 'Write' });
    setEdit(run);
  };
  useEffect(() => wanted && go({ tab: 'Runs', runId: wanted.id }), [wanted]);
  return (
    <div class="wf" ref={root}>
      <div class="wf-bar wf-head">
        <h1>Wakeflow</h1>
        <nav aria-label="Workbench">
          {TABS.map((name) => (
            <button
              key={name}
              type="button"
              aria-current={name === tab ? 'page' : undefined}
              onClick={() => go({ tab: name })}
            >
              {name}
            </button>
          ))}
        </nav>
      </div>
      <Alert text={problem ?? error} />
      {!sources && !error && <Empty>Connecting to the worker…</Empty>}
      {sources && catalog && (
        <>
          <div hidden={tab !== 'Write'}>
            <WriteView sources={sources} catalog={catalog} isShown={tab === 'Write'} edit={edit} />
          </div>
          <Guard key={tab}>
            {tab === 'Runs' && <RunsView workflows={catalog.workflows} onEdit={takeUp} />}
            {tab === 'Schedules' && <SchedulesView workflows={catalog.workflows} />}
          </Guard>
        </>
      )}
    </div>
  );
}

export function App({ client, wanted, hasAddress }: AppProps) {
  const navigation = useKeptPlace(hasAddress);
  const connection = useLiveConnection(client);
  return (
    <ConnectionContext.Provider value={connection}>
      <NavigationContext.Provider value={navigation}>
        <Tabs wanted={wanted} problem={connection.problem} />
      </NavigationContext.Provider>
    </ConnectionContext.Provider>
  );
}
