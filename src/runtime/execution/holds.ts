import { readIntake } from '../../store/attachments/intake.js';
import { closeIntake, waitInLane } from '../../store/attachments/lanes.js';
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
  const intake = await options.writer.transact(async (transaction) => {
    await closeIntake(transaction, head.id);
    return readIntake(transaction, head);
  });
  // Another command may have done it meanwhile.
  if (!head.hold) return false;
  const hasInputs = 'input' in intake.payload;
  log.writer.inherit(intake.secrets);
  if (command || hasInputs) log.add('run.admitted', { ...intake.payload, ...(command && { command }) });
  if (hasInputs)
    log.alsoCommit((transaction) =>
      transaction.objectStore('attachments').delete(startingWith(head.id, 'input')),
    );
  if (intake.tags) head.tags = intake.tags;
  delete head.hold;
  return true;
}
