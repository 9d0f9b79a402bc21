import { warnOnce } from '../../log/logger.js';
import type { Host } from '../../platform/host.js';
import { listen } from './listen.js';
import { rechecks } from './rechecks.js';

/** The soonest that Chrome fires an alarm of a packed extension. It is also how long an idle worker lives. */
const SOONEST_MS = 30_000;
const PING_MS = 20_000;
/** An alarm that is too early wakes the worker for nothing, and is replaced, unless it is this close. */
const CLOSE_ENOUGH_MS = 1000;

const alarmTimeFor = (due: number) => (due > Date.now() ? due : Date.now() + SOONEST_MS);

/** Any call of an extension API restarts the worker's idle time. */
function keepAliveByCalls(): Host['keepAlive'] {
  let timer: ReturnType<typeof setInterval> | undefined;
  let pingedAt = Date.now();
  const ping = () => {
    pingedAt = Date.now();
    void chrome.runtime.getPlatformInfo?.();
  };
  return (isWanted) => {
    clearInterval(timer);
    if (!isWanted) return;
    if (Date.now() - pingedAt > (SOONEST_MS - PING_MS) / 2) ping();
    timer = setInterval(ping, PING_MS);
  };
}

/** Adds its listeners at once. Closing leaves the alarm, which the next runtime needs. */
export function extensionHost(database: string, closed: AbortSignal, onWake: () => void): Host {
  const name = `wakeflow/${database}`;
  const { alarms, runtime } = chrome;
  listen(alarms?.onAlarm, closed, (alarm: chrome.alarms.Alarm) =>
    alarm.name === name ? onWake() : recheckWakeUp(),
  );
  // An update clears alarms, and a restart may. Having these listeners makes the browser start the worker then.
  listen(runtime.onStartup, closed, onWake);
  listen(runtime.onInstalled, closed, onWake);

  const log = warnOnce();
  const warn = (reason: unknown) => {
    log('Runs will resume only when something else wakes the worker.', reason);
    return false;
  };
  const adjust = async (wanted: number, mayPutOff: boolean): Promise<boolean> => {
    if (!alarms) return wanted < Infinity && warn('Add the "alarms" permission to the manifest.');
    const set = (await alarms.get(name))?.scheduledTime ?? Infinity;
    // An alarm that is made anew at every start never fires, so one that will do is left alone.
    const isTooEarly = mayPutOff && set < wanted - CLOSE_ENOUGH_MS;
    if (set <= wanted && !isTooEarly) return false;
    // It repeats, so that a worker which dies before setting the next one is woken again.
    if (wanted < Infinity) await alarms.create(name, { when: wanted, periodInMinutes: SOONEST_MS / 60_000 });
    else await alarms.clear(name);
    return isTooEarly;
  };

  let adjusting = Promise.resolve(false);
  const inTurn = (work: () => Promise<boolean>) => (adjusting = adjusting.then(work).catch(warn));
  /** The requests that come while one is under way are served as one. */
  let next: Promise<boolean> | undefined;
  let earliest = Infinity;

  // The application's `alarms.clearAll()` takes this alarm too, and nothing announces it.
  let dueAt = Infinity;
  const restore = async () =>
    dueAt < Infinity && !(await alarms?.get(name)) && adjust(alarmTimeFor(dueAt), false);
  const recheckWakeUp = rechecks(closed, () => void inTurn(restore));
  return {
    recheckWakeUp,
    wakeAt(time) {
      dueAt = time;
      recheckWakeUp();
      return inTurn(() => adjust(alarmTimeFor(time), time > Date.now()));
    },
    async wakeBy(time) {
      dueAt = Math.min(dueAt, time);
      recheckWakeUp();
      earliest = Math.min(earliest, alarmTimeFor(time));
      next ??= inTurn(() => {
        const wanted = earliest;
        [next, earliest] = [undefined, Infinity];
        return adjust(wanted, false);
      });
      await next;
    },
    keepAlive: keepAliveByCalls(),
  };
}
