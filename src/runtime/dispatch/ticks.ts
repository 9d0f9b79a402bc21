import type { Schedule } from '../../store/schedule.js';
import { cronPart } from './cron.part.js';

export type Timing = Pick<Schedule, 'cron' | 'every' | 'at' | 'timezone'>;

const HOUR = 3_600_000;

/** If the build left cron out, a schedule from an earlier build is due hourly, and each tick fails and says why. */
export const nextCronTime = ({ cron, timezone }: Timing, now: number) =>
  cronPart ? cronPart(cron as string, timezone, now) : now + HOUR;

/** The first tick after `now`. Those before it that were missed are gone. */
export function withNextTick(schedule: Schedule, now: number): Schedule {
  const { nextAt: due = now, ...rest } = schedule;
  const { active, cron, every, at, lastAt } = schedule;
  let nextAt: number | undefined;
  if (cron !== undefined) nextAt = nextCronTime(schedule, now);
  else if (every !== undefined) nextAt = due + every * (Math.floor((now - due) / every) + 1);
  else if (lastAt === undefined) nextAt = at;
  return active && nextAt !== undefined ? { ...rest, nextAt } : rest;
}

/** A tick that was planned in another zone moves to the nearest one in the zone of today. */
function inCurrentZone(schedule: Schedule, planned: number): number {
  if (schedule.timezone !== undefined || nextCronTime(schedule, planned - 1000) === planned) return planned;
  return nextCronTime(schedule, Math.max(planned - 12 * HOUR, schedule.lastAt ?? 0)) ?? planned;
}

/** A clock that is put back a little does not bring the tick that has just fired again. */
function nextUnfired(schedule: Schedule, now: number): number {
  const { lastAt = 0 } = schedule;
  const next = nextCronTime(schedule, now) ?? Infinity;
  if (next > lastAt || lastAt - now >= HOUR) return next;
  const following = nextCronTime(schedule, next) ?? Infinity;
  return following > lastAt ? following : next;
}

/** When its next tick is, given that the clock or the system's zone may have changed since it was planned. */
export function correctedTick(schedule: Schedule, now: number): number | undefined {
  const { nextAt, every, cron } = schedule;
  if (nextAt === undefined) return undefined;
  if (every !== undefined) return Math.min(nextAt, now + every);
  return cron === undefined || !cronPart
    ? nextAt
    : Math.min(inCurrentZone(schedule, nextAt), nextUnfired(schedule, now));
}
