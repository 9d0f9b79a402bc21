import { systemClock } from '../../platform/clock.js';
import { codedError } from '../../workflow/statuses.js';
import type { Supervisor } from './journal.js';

const nothing = () => undefined;

export function needsRuntime(what: string): never {
  throw codedError(
    `${what} needs a recorded run. Use createRuntime().run() instead of engine.execute().`,
    'NEEDS_RUNTIME',
    400,
  );
}

/** The supervisor of `engine.execute`, which can wait for a time and for nothing else. */
export const IN_MEMORY: Supervisor = {
  isPaused: false,
  busy: () => nothing,
  wake: nothing,
  sleepUntil: (time, cancellation) =>
    new Promise((resolve, reject) => {
      const cancel = systemClock.at(time, () => {
        unlisten();
        resolve();
      });
      const unlisten = cancellation.onAbort((reason) => {
        cancel();
        reject(reason);
      });
    }),
  receive: () => needsRuntime('waitFor'),
  whilePaused: nothing,
  withdrawPause: nothing,
  pause: ({ message }) => needsRuntime(`The step failed (${message}), and "onError: pause"`),
  pauseUntilRecompiled: ({ message }) => Promise.reject(new Error(message)),
  compensating: nothing,
};
