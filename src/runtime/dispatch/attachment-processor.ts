import { logger } from '../../log/logger.js';
import { DUE_NOW } from '../../platform/host.js';
import { advanceLaneIfDue } from '../../store/attachments/lanes.js';
import type { Attachment, QueuedCommand } from '../../store/attachments/records.js';
import { isRuntimeClosed } from '../../store/refusal.js';
import { Slots } from '../execution/slots.js';
import type { Dependencies } from './dependencies.js';
import type { RunCache } from './run-cache.js';

const MOST_AT_ONCE = 32;
const RETRY_MS = 5000;
/** The poll after a command only updates the alarm, so it can wait and serve many commands. */
const ALARM_UPDATE_MS = 1000;

/**
 * Acts on the attachments (records that anyone may store for a run) that are due. A `command`, such as a parent's
 * `cancel`, is sent to its run. A `place` in the queue of a `runs.limit` lets its run begin, if there is room.
 */
export class AttachmentProcessor {
  private readonly underWay = new Set<string>();
  private readonly turns = new Slots(MOST_AT_ONCE);

  constructor(
    private readonly dependencies: Dependencies,
    private readonly cache: RunCache,
  ) {}

  /** Never rejects. What fails stays stored, and is found again. */
  async process(id: Attachment['id']): Promise<void> {
    const name = id.join();
    if (this.underWay.has(name)) return;
    this.underWay.add(name);
    const { platform, writer, pollBy } = this.dependencies;
    const endTurn = await this.turns.acquire();
    try {
      if (id[1] === 'command') await this.sendCommand(id);
      else await writer.transact((transaction) => advanceLaneIfDue(transaction, id[0]));
      pollBy(id[1] === 'command' ? platform.now() + ALARM_UPDATE_MS : DUE_NOW);
    } catch (error) {
      if (!isRuntimeClosed(error))
        logger.warn(`The run ${id[0]} could not be reached, and will be tried again:`, error);
      pollBy(platform.now() + RETRY_MS);
    } finally {
      this.underWay.delete(name);
      endTurn();
    }
  }

  private async sendCommand(id: QueuedCommand['id']): Promise<void> {
    const { database, writer } = this.dependencies;
    const queued = await database.read('attachments', (store) => store.get(id));
    if (!queued) return;
    await this.cache.sendIfUnfinished(id[0], { ...(queued as QueuedCommand).command, id: id[2] });
    await writer.transact((transaction) => transaction.objectStore('attachments').delete(id));
  }
}
