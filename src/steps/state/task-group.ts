import { CancellationScope, Interruption } from './cancellation.js';
import { frameOf, withFrame } from './frame.js';
import type { Scope } from './scope.js';

/** Steps that run side by side. The first that fails aborts the others. */
export class TaskGroup {
  readonly scope: Scope;
  private readonly cancellation = new CancellationScope();
  private readonly unlisten: () => void;
  private failure: unknown;

  constructor(outer: Scope, isConcurrent = true) {
    this.scope = withFrame(outer, { cancellation: this.cancellation, ...(isConcurrent && { isConcurrent }) });
    this.unlisten = frameOf(outer).cancellation.onAbort((reason) => this.cancellation.abort(reason));
  }

  get hasFailed(): boolean {
    return this.failure !== undefined;
  }

  readonly fail = (error: unknown): undefined => {
    if (!this.hasFailed || this.failure instanceof Interruption) this.failure = error;
    if (!this.cancellation.reason) this.cancellation.abort(new Interruption('A step beside this one failed'));
  };

  /** Call it when all have ended. Throws the first failure. */
  finish(): void {
    this.unlisten();
    if (this.hasFailed) throw this.failure;
  }
}
