import { moved, placeOf } from './place.js';
import type { Scope } from './scope.js';
import { Interruption, Stop } from './stop.js';

/** Steps that run side by side. The first that fails aborts the others. */
export class Team {
  readonly scope: Scope;
  private readonly stop = new Stop();
  private readonly unlisten: () => void;
  private failure: unknown;

  constructor(outer: Scope, isConcurrent = true) {
    this.scope = moved(outer, { stop: this.stop, ...(isConcurrent && { isConcurrent }) });
    this.unlisten = placeOf(outer).stop.onAbort((reason) => this.stop.abort(reason));
  }

  get hasFailed(): boolean {
    return this.failure !== undefined;
  }

  readonly fail = (error: unknown): undefined => {
    if (!this.hasFailed || this.failure instanceof Interruption) this.failure = error;
    if (!this.stop.reason) this.stop.abort(new Interruption('A step beside this one failed'));
  };

  /** Call it when all have ended. Throws the first failure. */
  disband(): void {
    this.unlisten();
    if (this.hasFailed) throw this.failure;
  }
}
