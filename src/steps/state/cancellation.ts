/** What a step ends with when it was stopped from outside. No `retry` or `onError` handles it. */
export class Interruption extends DOMException {
  constructor(
    message: string,
    /** After an `abort` a step may still be waited for. A `replay` only goes through what has ended. */
    readonly kind: 'abort' | 'timeout' | 'replay' = 'abort',
  ) {
    super(message, kind === 'timeout' ? 'TimeoutError' : 'AbortError');
  }
}

/** Tells steps to stop. An `AbortSignal` takes time in proportion to its listeners, so it is made only on demand. */
export class CancellationScope {
  reason: Interruption | undefined = undefined;
  private listeners: Set<(reason: Interruption) => void> | undefined = undefined;
  private controller: AbortController | undefined = undefined;

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.reason) this.controller.abort(this.reason);
    return this.controller.signal;
  }

  abort(reason: Interruption): void {
    if (this.reason) return;
    this.reason = reason;
    for (const listener of this.listeners ?? []) listener(reason);
    this.controller?.abort(reason);
  }

  throwIfAborted(): void {
    if (this.reason) throw this.reason;
  }

  /** Calls at once if it is aborted already. Returns the function that stops listening. */
  onAbort(listener: (reason: Interruption) => void): () => void {
    if (this.reason) listener(this.reason);
    this.listeners ??= new Set();
    this.listeners.add(listener);
    return () => this.listeners?.delete(listener);
  }
}
