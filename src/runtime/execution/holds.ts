import { readCollectedStarts } from '../../store/attachments/collected-starts.js';
import { stopCollecting, waitInLane } from '../../store/attachments/lanes.js';
import { startingWith } from '../../store/key-ranges.js';
import type { Execution } from './execution.js';
import type { RunLog } from './run-log.js';

/** A failed run that is resumed counts against its lane's limit again, so it has to wait for its turn. */
export function holdForTurn(log: RunLog): void {
  const { id, lane } = log.head;
  if (!lane) return;
  log.head.hold = 'turn';
  log.alsoCommit((transaction) =>
    waitInLane(transaction, id, { ...lane, replaces: false }, log.platform.now()),
  );
}

/** Moves the starts that a held run has taken in into its events. Says whether it was held. */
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
