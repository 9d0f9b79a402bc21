import type { RunHead } from '../../../store/schema.js';
import { Follower } from '../events/follower.js';
import { notFound } from './answers.js';
import type { Call } from './route.js';

type Asking = Pick<Call, 'parts' | 'holder' | 'params'>;

/** A run has the path of its workflow, which a key may list by another spelling. */
export async function isListed({ parts, holder: { workflows } }: Asking, path: string): Promise<boolean> {
  if (workflows.includes(path)) return true;
  const found = await Promise.all(
    workflows.map((name) => parts.definitions.current(name).catch(() => undefined)),
  );
  return found.some((definition) => definition?.workflow.file === path);
}

/** The run that the path names, if the key started it or the run above it, and still lists that one's workflow. */
export async function findHead(call: Asking): Promise<RunHead> {
  const { parts, holder, params } = call;
  await parts.retention.settled;
  const read = (id: string) =>
    parts.database.transact('readonly', (transaction) => transaction.objectStore('runs').get(id));
  const head = await read(params.runId as string);
  for (let run = head; head && run?.caller === holder.name; run = run.parent && (await read(run.parent.id)))
    if (await isListed(call, run.workflow)) return head;
  throw notFound('run');
}

export const findRun = async (call: Asking) => new Follower(call.parts, await findHead(call)).catchUp();
