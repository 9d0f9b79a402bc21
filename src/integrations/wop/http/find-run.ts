import type { RunHeader } from '../../core/serving.js';
import { Follower } from '../events/follower.js';
import { notFound } from './answers.js';
import type { Call } from './route.js';

type Asking = Pick<Call, 'served' | 'holder' | 'params'>;

/** A run has the path of its workflow, which a key may list by another spelling. */
export async function isListed({ served, holder: { workflows } }: Asking, path: string): Promise<boolean> {
  if (workflows.includes(path)) return true;
  const found = await Promise.all(
    workflows.map((name) => served.describeWorkflow(name).catch(() => undefined)),
  );
  return found.some((workflow) => workflow?.path === path);
}

/** The run that the path names, if the key started it or the run above it, and still lists that one's workflow. */
export async function findHead(call: Asking): Promise<RunHeader> {
  const { served, holder, params } = call;
  const head = await served.readHeader(params.runId as string);
  for (
    let run = head;
    head && run?.caller === holder.name;
    run = run.parent && (await served.readHeader(run.parent.id))
  )
    if (await isListed(call, run.workflow)) return head;
  throw notFound('run');
}

export const findRun = async (call: Asking) => new Follower(call.served, await findHead(call)).catchUp();
