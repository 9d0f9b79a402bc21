import { useConnection, useLoaded } from '../connection.js';
import { type Recording, recordingOf } from '../evaluation/recording.js';
import { type LoadedRun, loadRun } from '../model/load-run.js';

export type LatestRun = LoadedRun & { recording: Recording };

/** The latest run of a workflow. It is only fetched while it is wanted, since it can be large. */
export function useLatestRun(workflow: string, isWanted: boolean): LatestRun | undefined {
  const { client, ask } = useConnection();
  return useLoaded<LatestRun | undefined>(`${isWanted} ${workflow}`, async (known) => {
    const latest = isWanted ? (await client.list({ workflow, limit: 1, summary: true })).runs[0] : undefined;
    if (!latest) return undefined;
    const previous = known?.run.id === latest.id ? known : undefined;
    const loaded = await loadRun(ask, latest.id, previous);
    if (loaded === previous) return previous;
    return loaded ? { ...loaded, recording: recordingOf(loaded.run, loaded.events) } : undefined;
  }).data;
}
