/** Stops a timer. It does nothing once the timer has fired. */
export type Cancel = () => void;

/** The time and the timers. A test's clock lets a day pass at once. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** For a pause that nobody plans by, such as a moment in which writes gather. */
  after(milliseconds: number, callback: () => void): Cancel;
  /** Calls back once `now()` has reached `time`, or earlier if `isUrgent` is found to hold. */
  at(time: number, callback: () => void, isUrgent?: () => boolean): Cancel;
}

/** A timer cannot hold a long delay, and stands still while the computer sleeps. */
const LONGEST_DELAY = 30_000;

function after(milliseconds: number, callback: () => void): Cancel {
  const timer = setTimeout(callback, milliseconds);
  return () => clearTimeout(timer);
}

function at(time: number, callback: () => void, isUrgent?: () => boolean): Cancel {
  // A delay is cut to 32 bits, which can turn one far in the past into weeks.
  const wait = () => after(Math.max(Math.min(time - Date.now(), LONGEST_DELAY), 0), look);
  const look = () => {
    if (Date.now() >= time || isUrgent?.()) callback();
    else cancel = wait();
  };
  let cancel = wait();
  return () => cancel();
}

export const systemClock: Clock = { now: () => Date.now(), after, at };

export const delay = (clock: Clock, milliseconds: number) =>
  new Promise<void>((resolve) => clock.after(milliseconds, resolve));

export function every(clock: Clock, milliseconds: number, callback: () => void): Cancel {
  const fire = () => {
    cancel = clock.after(milliseconds, fire);
    callback();
  };
  let cancel = clock.after(milliseconds, fire);
  return () => cancel();
}
