/** A timer cannot hold a long delay, and stands still while the computer sleeps. */
const LONGEST_DELAY = 30_000;

/** Calls back once the clock has reached `time`. Returns the function that cancels it. */
export function callAt(time: number, callback: () => void): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const wait = () => {
    timer = setTimeout(
      () => (Date.now() >= time ? callback() : wait()),
      // A delay is cut to 32 bits, which can turn one far in the past into weeks.
      Math.max(Math.min(time - Date.now(), LONGEST_DELAY), 0),
    );
  };
  wait();
  return () => clearTimeout(timer);
}
