/** The browser kills a worker that holds a message for five minutes, or a sync for three. */
export const LONGEST_HOLD_MS = 120_000;
/** How long an event waits for the next one while no run works. Meanwhile the run that it asks for can begin. */
const GRACE_MS = 1000;
/** For the work to go on after a short wait. */
const LINGER_MS = 1000;
const MOST_REMEMBERED = 8;

/** Resolves when `work` does, or else after that time. */
export function atMost(milliseconds: number, work: Promise<unknown>): Promise<unknown> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise((resolve) => (timer = setTimeout(resolve, milliseconds)));
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** Keeps a web service worker alive while runs work, and no longer, since an update waits for every held event. */
export class EventHolds {
  isWorking = false;
  /** Resolves a moment after the work has ended. */
  private busyPeriod: { ended: Promise<void>; end(): void } | undefined;
  private lingering: ReturnType<typeof setTimeout> | undefined;
  private releaseLastEvent = () => {};
  /** Events that came while nothing worked. Their handlers may still hold them when work begins. */
  private recent: { event: ExtendableEvent; deadline: number }[] = [];

  /**
   * Chrome stops a worker for an update as soon as no event is held. An event that comes during that stop starts the
   * worker again, and the update then waits for minutes. So each event is held until the next one: the stop then begins
   * right after an event, and has the whole gap before the following one.
   */
  hold(event: ExtendableEvent, isUpdateWaiting = false): void {
    const deadline = Date.now() + LONGEST_HOLD_MS;
    this.releaseLastEvent();
    if (this.isWorking) {
      event.waitUntil(this.workEnded(deadline));
      return;
    }
    this.recent = [...this.recent, { event, deadline }].slice(-MOST_REMEMBERED);
    if (isUpdateWaiting) return;
    event.waitUntil(atMost(GRACE_MS, new Promise<void>((resolve) => (this.releaseLastEvent = resolve))));
  }

  /** Resolves when no run works any more, or else at the deadline. */
  async workEnded(deadline: number): Promise<void> {
    if (this.busyPeriod) await atMost(deadline - Date.now(), this.busyPeriod.ended);
  }

  setWorking(isWorking: boolean): void {
    this.isWorking = isWorking;
    clearTimeout(this.lingering);
    if (isWorking) this.beginBusyPeriod();
    else this.lingering = setTimeout(() => this.busyPeriod?.end(), LINGER_MS);
  }

  private beginBusyPeriod(): void {
    if (!this.busyPeriod) {
      let resolve = () => {};
      const ended = new Promise<void>((given) => (resolve = given));
      const end = () => {
        this.busyPeriod = undefined;
        resolve();
      };
      this.busyPeriod = { ended, end };
    }
    for (const { event, deadline } of this.recent.splice(0)) {
      try {
        event.waitUntil(this.workEnded(deadline));
      } catch {
        // The event is over, which only trying tells.
      }
    }
  }
}
