/** How long work may hold the thread. An extension's message takes about five turns to be answered. */
const SLICE_MS = 10;

let turn = 0;
let turnStartedAt: number | undefined;
let pendingTask: Promise<void> | undefined;

// Timers are clamped and throttled, and `scheduler.yield` resumes ahead of waiting messages.
function postTask(callback: () => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    callback();
  };
  port2.postMessage(null);
}

/** A number that stays the same for as long as the event loop has had no chance to run. */
export function currentTurn(now: number): number {
  if (turnStartedAt === undefined) {
    turnStartedAt = now;
    postTask(() => {
      turn++;
      turnStartedAt = undefined;
    });
  }
  return turn;
}

export function isSliceOver(now: number): boolean {
  currentTurn(now);
  return now - (turnStartedAt as number) > SLICE_MS;
}

/** Resolves once the events that are waiting now have been handled. */
export function nextTurn(): Promise<void> {
  pendingTask ??= new Promise((resolve) =>
    postTask(() => {
      pendingTask = undefined;
      resolve();
    }),
  );
  return pendingTask;
}
