import { readCollectedStarts } from '../../store/attachments/collected-starts.js';
import { stopCollecting, waitInLane } from '../../store/attachments/lanes.js';
import { startingWith } from '../../store/key-ranges.js';
import type { Execution } from './execution.js';
import type { RunLog } from './run-log.js';

/** A failed run that is resumed counts against `runs.limit` again, so it queues behind the others. */
export function queueBehindLimit(log: RunLog): void {
  const { id, lane } = log.head;
  if (!lane) return;
  log.head.hold = 'turn';
  log.alsoCommit((transaction) =>
    waitInLane(transaction, id, { ...lane, replaces: false }, log.platform.now()),
  );
}

/**
 * A run is held while it queues for `runs.limit`, debounces or gathers. This ends that, and writes the inputs that it
 * has collected into its history. Says whether it was held.
 */
export async function endHold({ log, options }: Execution, command?: string): Promise<boolean> {
  const { head } = log;
  if (!head.hold) return false;
  const collected = await options.writer.transact(async (transaction) => {
    await stopCollecting(transaction, head.id);
    return readCollectedStarts(transaction, head);
  });
  // Another command may have done it meanwhile.
  if (!head.hold) return false;
  const hasInputs = 'input' in collected.payload;
  log.writer.inherit(collected.secrets);
  if (command || hasInputs) log.add('run.admitted', { ...collected.payload, ...(command && { command }) });
  if (hasInputs)
    log.alsoCommit((transaction) =>
      transaction.objectStore('attachments').delete(startingWith(head.id, 'input')),
    );
  if (collected.tags) head.tags = collected.tags;
  delete head.hold;
  return true;
}
