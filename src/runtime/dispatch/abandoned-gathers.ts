import { hasLanes, readyAtOnce } from '../../store/attachments/lanes.js';
import { between } from '../../store/key-ranges.js';
import { readEvents, readWorkflows } from '../../store/queries.js';
import type { RunHead } from '../../store/schema.js';
import type { RunStatus } from '../../store/status.js';
import type { Definition } from './definitions.js';
import type { Dependencies } from './dependencies.js';
import { toStart } from './start.js';

const PAGE = 100;

/** Whether a start with the run's first input would still be gathered into it. */
async function isStillFed({ database }: Dependencies, head: RunHead, current: Definition | undefined) {
  const events = await database.transact('readonly', (transaction) => readEvents(transaction, head));
  if (events[0]?.payload.isDraft) return true;
  const start = current && (await toStart({ ...head, events }, current).catch(() => undefined));
  return start?.rules?.gather !== undefined && start.run.lane?.name === head.lane?.name;
}

async function releaseIn(dependencies: Dependencies, workflow: string, status: RunStatus): Promise<void> {
  const { database, definitions, writer } = dependencies;
  let current: Promise<Definition | undefined> | undefined;
  // The first page is the oldest run alone. Most often that has today's definition, and then so do all after it.
  for (let [after, count] = ['', 1]; ; count = PAGE) {
    const range = between([workflow, status, `${after} `], [workflow, status, []]);
    const heads = await database.read('runs', (store) => store.index('workflowStatus').getAll(range, count));
    for (const head of heads) {
      current ??= definitions.current(workflow).catch(() => undefined);
      if (head.definition === (await current)?.stored.hash) return;
      if (head.hold === 'gather' && !(await isStillFed(dependencies, head, await current)))
        await writer.transact((transaction) => readyAtOnce(transaction, head.id));
      after = head.id;
    }
    if (heads.length < count) return;
  }
}

/**
 * A run that gathers until it has `max` inputs waits for further starts. If an update has removed its workflow or that
 * rule, or has changed its key, none will come. This lets such runs begin with what they have.
 */
export async function releaseAbandonedGathers(dependencies: Dependencies): Promise<void> {
  const workflows = await dependencies.database.transact('readonly', async (transaction) =>
    (await hasLanes(transaction)) ? readWorkflows(transaction) : [],
  );
  for (const workflow of workflows)
    for (const status of ['pending', 'paused'] as const) await releaseIn(dependencies, workflow, status);
}
