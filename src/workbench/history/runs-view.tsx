import { useState } from 'preact/hooks';
import { useAction, useConnection, useLoaded } from '../connection.js';
import { download, FileButton, readFile } from '../files.js';
import { countText } from '../format.js';
import type { Edit } from '../model/edit.js';
import { useNavigation } from '../navigation.js';
import { Alert, Button, Empty } from '../parts.js';
import { RunView } from '../run/run-view.js';
import { Filters } from './filters.js';
import { exportFile, importFile } from './history-file.js';
import { RunList } from './run-list.js';

interface RunsProps {
  workflows: string[];
  onEdit(edit: Edit): void;
}

function Storage() {
  const { data: bytes } = useLoaded('storage', async () => (await navigator.storage.estimate()).usage ?? 0);
  return (
    <span class="wf-faint">{bytes !== undefined && `${(bytes / 1e6).toFixed(1)} MB of storage used`}</span>
  );
}

export function RunsView({ workflows, onEdit }: RunsProps) {
  const connection = useConnection();
  const { error, act, isBusy } = useAction();
  const { place, go } = useNavigation();
  const { runId } = place;
  const [notice, setNotice] = useState('');

  const transfer = (work: () => Promise<string>) =>
    act(() => work().then(setNotice, (failure) => Promise.reject(failure).finally(() => setNotice(''))));
  const reportOf = (work: string) => (count: number) => setNotice(`${work}: ${countText(count, 'run')}…`);
  const exportAll = async () => {
    download('wakeflow-history.json', await exportFile(connection.ask, reportOf('Exporting')));
    return '';
  };
  const importAll = async (file: File) => {
    setNotice('Importing…');
    const { imported, skipped } = await importFile(connection, await readFile(file), reportOf('Importing'));
    return `Imported ${countText(imported, 'run')}${skipped > 0 ? `, and skipped ${skipped} already here` : ''}.`;
  };
  return (
    <div class="wf-stack">
      <div class="wf-bar wf-filters">
        <Filters workflows={workflows} />
        <span class="wf-grow" role="status">
          {notice}
        </span>
        <div class="wf-bar">
          <Storage />
          <Button label="Export" disabled={isBusy} onClick={() => transfer(exportAll)} />
          <FileButton label="Import" disabled={isBusy} onFile={(file) => transfer(() => importAll(file))} />
        </div>
      </div>
      <Alert text={error} />
      <div class="wf-columns wf-list-first">
        <RunList />
        {runId ? (
          <RunView
            key={runId}
            id={runId}
            onOpen={(id) => go({ runId: id }, { replaces: !id })}
            onEdit={onEdit}
          />
        ) : (
          <div class="wf-panel">
            <Empty>Choose a run.</Empty>
          </div>
        )}
      </div>
    </div>
  );
}
