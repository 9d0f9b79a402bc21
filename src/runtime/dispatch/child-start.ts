import { refusal } from '../../store/refusal.js';
import { codedError } from '../../workflow/statuses.js';
import type { ChildRequest } from '../execution/children.js';
import { newRun, packStart } from '../history/new-run.js';
import { newRunId } from '../history/run-id.js';
import type { Dependencies } from './dependencies.js';
import { type Start, toStart } from './start.js';

/** The longest chain of parents that each wait for a child. */
const MOST_DEPTH = 50;

export const deadlock = (workflow: string) =>
  refusal(
    'CHILD_DEADLOCK',
    `The child "${workflow}" could never end: the runs that wait for it use up a runs.limit that it needs`,
  );

/** A child counts against its parent's caller. One that its parent does not wait for begins a new chain. */
export async function toChildStart(
  { platform, definitions, redact: current }: Dependencies,
  { workflow, waits, input, secrets, parent, path }: ChildRequest,
): Promise<Start> {
  const above = [...(parent.awaitedIn ?? []), parent.lane?.name ?? ''];
  if (waits && above.length > MOST_DEPTH)
    throw codedError(`Child runs wait for each other more than ${MOST_DEPTH} deep`, 'CHILD_DEPTH');
  const { caller, isPooled, priority } = parent;
  const redact = current ?? parent.redact;
  const first = packStart(platform, { workflow, input }, redact, secrets);
  const definition = await definitions.current(workflow);
  const head = { id: newRunId(platform), workflow, caller, isPooled, priority, redact };
  const ancestry = { parent: { id: parent.id, path }, awaitedIn: waits ? above : undefined };
  const start = await toStart(newRun({ ...head, ...ancestry }, [first]), definition);

  const { lane } = start.run;
  if (!lane || !start.rules || !above.includes(lane.name)) return start;
  // An ancestor shares the child's `runs.limit`. `skip` would give that ancestor as the child; `replace` would cancel it.
  return {
    ...start,
    run: { ...start.run, lane: { ...lane, replaces: false } },
    rules: { ...start.rules, onLimit: 'queue' },
  };
}
