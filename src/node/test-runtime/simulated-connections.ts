import { IDBOpenDBRequest } from 'fake-indexeddb';

/** One simulated worker's way to the databases, which outlive it. It knows whether anything is under way there. */
export class SimulatedConnections {
  /** Transactions and openings that have not ended. */
  busyCount = 0;
  /** Called as each begins. */
  onActivity = () => {};
  private readonly connections: IDBDatabase[] = [];
  private isStopped = false;

  constructor(private readonly factory: IDBFactory) {}

  open(name: string, version?: number): IDBOpenDBRequest {
    // What is left of a stopped worker waits here forever, and so neither stores nor reports anything.
    if (this.isStopped) return new IDBOpenDBRequest();
    const request = this.follow(this.factory.open(name, version), 'success', 'error');
    request.addEventListener('success', () => this.adopt(request.result));
    return request;
  }

  deleteDatabase(name: string): IDBOpenDBRequest {
    return this.follow(this.factory.deleteDatabase(name), 'success', 'error');
  }

  /** Transactions that have begun still end. */
  stop(): void {
    this.isStopped = true;
    for (const connection of this.connections) connection.close();
  }

  private adopt(connection: IDBDatabase): void {
    const begin = connection.transaction.bind(connection);
    connection.transaction = (...args) => this.follow(begin(...args), 'complete', 'abort');
    this.connections.push(connection);
    if (this.isStopped) connection.close();
  }

  private follow<Work extends EventTarget>(work: Work, ...endings: string[]): Work {
    this.busyCount++;
    this.onActivity();
    for (const ending of endings) work.addEventListener(ending, () => this.busyCount--);
    return work;
  }
}
