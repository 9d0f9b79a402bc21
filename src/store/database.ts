import type { Platform } from '../platform/platform.js';
import { isUnreadableValue } from './damage/read-errors.js';
import { repairRecords } from './damage/repair.js';
import { openWithStores } from './open-database.js';
import { expectPlatform } from './platform.js';
import { type Refusal, refusal, runtimeClosed, storageRefusal } from './refusal.js';
import { MIGRATIONS, STORES, type StoreName } from './schema.js';
import { commitOf, type ReadOnlyStore, type Transaction, withPromises } from './transaction.js';

export interface DatabaseOptions {
  name: string;
  durability: 'relaxed' | 'strict';
  /** Milliseconds without an answer after which the database counts as blocked. */
  timeout: number;
}

/** Long work calls `keepWaiting` whenever the database has answered. */
type Work<Mode extends 'readonly' | 'readwrite', Result> = (
  transaction: Transaction<Mode>,
  keepWaiting: () => void,
) => Result | Promise<Result>;

/** The browser closes the connections before it clears site data, and does not say when it is done. */
const CLEARING_MS = 1000;

function abort(transaction: { abort(): void }): boolean {
  try {
    transaction.abort();
    return true;
  } catch {
    return false;
  }
}

/** A connection that is opened when it is needed, and again whenever the browser or an upgrade has closed it. */
export class Database {
  /** Is called when a transaction has failed because storage is full. */
  onFull = () => {};
  private readonly lossListeners = new Set<() => void>();
  private repairing: Promise<void> | undefined;
  private connection: Promise<IDBDatabase> | undefined;
  private isClosed = false;

  constructor(
    private readonly options: DatabaseOptions,
    readonly platform: Platform,
  ) {}

  get name(): string {
    return this.options.name;
  }

  /** Calls the listener when records may be gone, as when the database is deleted. Returns the function that stops it. */
  onLoss(listener: () => void): () => void {
    this.lossListeners.add(listener);
    return () => this.lossListeners.delete(listener);
  }

  /**
   * Resolves once the transaction has committed. If it rejects, `work` has changed nothing. If it meets a record that
   * cannot be read, `work` is done again after a repair.
   */
  async transact<Mode extends 'readonly' | 'readwrite', Result>(
    mode: Mode,
    work: Work<Mode, Result>,
  ): Promise<Result> {
    if (!this.connection) expectPlatform(this.platform);
    try {
      return await this.attempt(mode, work).catch(async (error) => {
        if (!isUnreadableValue(error)) throw error;
        await this.repair();
        return this.attempt(mode, work);
      });
    } catch (error) {
      const refused = storageRefusal(error, this.name);
      if (refused.code === 'QUOTA_EXCEEDED') this.onFull();
      throw refused;
    }
  }

  read<Name extends StoreName, Result>(name: Name, work: (store: ReadOnlyStore<Name>) => Promise<Result>) {
    return this.transact('readonly', (transaction) => work(transaction.objectStore(name)));
  }

  /** Transactions that have begun go on. `onLoss` listeners are called, so that they read, and learn that it is closed. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.reportLoss();
    (await this.connection?.catch(() => undefined))?.close();
  }

  private async attempt<Mode extends 'readonly' | 'readwrite', Result>(
    mode: Mode,
    work: Work<Mode, Result>,
  ): Promise<Result> {
    return this.runWithTimeout(await this.begin(mode), work);
  }

  private repair(): Promise<void> {
    this.repairing ??= repairRecords(this.platform, this.name, (mode, work) => this.attempt(mode, work))
      .then((hasReplaced) => (hasReplaced ? this.reportLoss() : undefined))
      .finally(() => (this.repairing = undefined));
    return this.repairing;
  }

  private reportLoss(): void {
    for (const listener of this.lossListeners) listener();
  }

  private blocked(): Refusal {
    const { name, timeout } = this.options;
    const message = `The database "${name}" did not answer within ${timeout} ms. Does another page or worker hold it?`;
    return refusal('DATABASE_BLOCKED', message);
  }

  private async begin(mode: IDBTransactionMode, mayReopen = true): Promise<IDBTransaction> {
    if (this.isClosed) throw runtimeClosed();
    this.connection ??= this.open();
    const { connection } = this;
    try {
      return (await connection).transaction(STORES, mode, { durability: this.options.durability });
    } catch (error) {
      if (this.connection === connection) this.connection = undefined;
      const wasClosed = error instanceof DOMException && error.name === 'InvalidStateError';
      if (wasClosed && mayReopen) return this.begin(mode, false);
      throw error;
    }
  }

  private open(): Promise<IDBDatabase> {
    const { name, timeout } = this.options;
    const { platform } = this;
    return new Promise((resolve, reject) => {
      const opening = openWithStores(platform, name, MIGRATIONS.length, {
        upgrade(database, oldVersion) {
          // A page that opens a missing database leaves one of version 1, without stores.
          const applied = database.objectStoreNames.contains('runs') ? oldVersion : 0;
          for (const migrate of MIGRATIONS.slice(applied)) migrate(database);
        },
        // Makes way for an upgrade or a deletion. `begin` finds the connection closed, as after a termination.
        blocking: ({ target, newVersion }) => {
          (target as IDBDatabase).close();
          if (newVersion === null) this.reportLoss();
        },
        terminated: () => platform.after(CLEARING_MS, () => this.reportLoss()),
      });
      const cancel = platform.after(timeout, () => {
        reject(this.blocked());
        opening.then((database) => database.close(), reject);
      });
      opening.then(resolve, reject).finally(cancel);
    });
  }

  private runWithTimeout<Mode extends 'readonly' | 'readwrite', Result>(
    transaction: IDBTransaction,
    work: Work<Mode, Result>,
  ) {
    return new Promise<Result>((resolve, reject) => {
      const { platform, options } = this;
      let cancel = () => {};
      const keepWaiting = () => {
        cancel();
        // One that can no longer be aborted is committing, and its outcome is the truth to report.
        cancel = platform.after(options.timeout, () => abort(transaction) && reject(this.blocked()));
      };
      keepWaiting();
      const working = (async () =>
        work(withPromises(transaction, platform) as Transaction<Mode>, keepWaiting))();
      Promise.all([working, commitOf(transaction)])
        .then(
          ([result]) => resolve(result),
          (error) => {
            abort(transaction);
            reject(transaction.error ?? error);
          },
        )
        .finally(() => cancel());
    });
  }
}
