import type { Run } from '../../runtime/types.js';
import { useConnection, useLoaded } from '../connection.js';
import type { Recording } from '../evaluation/questions.js';

export interface LatestRun {
  run: Run;
  recording: Recording;
}

const recordingOf = ({ steps, error }: Run): Recording => ({
  steps: new Map(steps.map((step) => [step.path.replace(/#\d+/g, ''), step])),
  error,
});

/** The latest run of a workflow. It is only fetched while it is wanted, since it can be large. */
export function useLatestRun(workflow: string, isWanted: boolean): LatestRun | undefined {
  const { client } = useConnection();
  return useLoaded<LatestRun | undefined>(`${isWanted} ${workflow}`, async (known) => {
    const latest = isWanted ? (await client.list({ workflow, limit: 1, summary: true })).runs[0] : undefined;
    if (!latest) return undefined;
    if (known?.run.id === latest.id && known.run.endedAt !== undefined) return known;
    const run = await client.get(latest.id);
    return run && { run, recording: recordingOf(run) };
  }).data;
}
