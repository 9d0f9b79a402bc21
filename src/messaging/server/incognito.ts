import { logger } from '../../log/logger.js';
import type { Cancel } from '../../platform/clock.js';
import type { RuntimeParts } from '../../runtime/assemble.js';
import { listen } from '../../runtime/hosts/listen.js';
import { readNeededChildren } from '../../store/attachments/links.js';
import { readCallers } from '../../store/queries.js';
import { finishedByOwner } from '../../store/queries-by-caller.js';
import { removeRuns } from '../../store/removal.js';
import { isFinished } from '../../store/status.js';
import type { Caller } from './access.js';

const PREFIX = 'incognito:';
/** Runs that end close together are removed together. */
const GATHER_MS = 500;

/** Tells incognito tabs from normal ones, and removes their finished runs once incognito is closed. */
export class Incognito {
  private mayHaveRuns = true;
  private cancelSweep: Cancel | undefined;

  /** Adds listeners, so it belongs in the worker's first synchronous turn. */
  constructor(private readonly parts: RuntimeParts) {
    listen(chrome.windows?.onRemoved, parts.closed, () => this.sweepSoon());
    parts.closed.addEventListener('abort', () => this.cancelSweep?.());
    parts.changes.subscribe(undefined, ({ status }) => isFinished(status) && this.sweepSoon());
    this.sweepSoon();
  }

  /** The caller with the same rights, but with runs, keys and, unless it is pooled, limits of its own. */
  twinOf(caller: Caller): Caller {
    this.mayHaveRuns = true;
    return { ...caller, name: PREFIX + caller.name };
  }

  private sweepSoon(): void {
    if (!this.mayHaveRuns) return;
    this.cancelSweep ??= this.parts.platform.after(GATHER_MS, () => {
      this.cancelSweep = undefined;
      this.sweep().catch((error) => logger.warn('The runs of incognito tabs could not be removed:', error));
    });
  }

  private async sweep(): Promise<void> {
    const { database, changes } = this.parts;
    const callers = await database.transact('readonly', (transaction) => readCallers(transaction, PREFIX));
    const windows = (await chrome.windows?.getAll()) ?? [];
    if (windows.some(({ incognito }) => incognito)) return;
    this.mayHaveRuns = callers.length > 0;
    if (!this.mayHaveRuns) return;
    const removed = await database.transact('readwrite', async (transaction) => {
      const [_own, ...theirs] = await finishedByOwner(transaction, callers);
      const needed = await readNeededChildren(transaction);
      return removeRuns(
        transaction,
        theirs.flat().filter((id) => !needed.has(id)),
      );
    });
    changes.publishRemoved(removed);
  }
}
