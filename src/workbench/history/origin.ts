import { type Beginning, WORKBENCH_TAG } from '../../messaging/workbench-protocol.js';
import type { RunSummary } from '../../runtime/types.js';

/** What started a run, and the run behind that, if there is one. */
export function originOf(
  { parent, schedule, caller, tags }: RunSummary,
  { forkOf, isDraft }: Beginning,
): { text: string; runId?: string } {
  // Children and forks inherit callers and tags, so they come first.
  if (forkOf) return { text: 'a fork', runId: forkOf };
  if (parent) return { text: 'a parent run', runId: parent.id };
  if (schedule !== undefined) return { text: `the schedule ${schedule}` };
  if (caller !== undefined) return { text: caller };
  if (isDraft) return { text: 'the workbench, as a draft' };
  return { text: tags?.includes(WORKBENCH_TAG) ? 'the workbench' : 'the app' };
}

export const ownTagsOf = ({ tags = [] }: RunSummary) => tags.filter((tag) => tag !== WORKBENCH_TAG);
