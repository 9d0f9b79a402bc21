import { Cron } from 'croner';
import { parseTime, TIME_FORMS } from '../steps/sleep.js';
import { toRunError } from '../steps/step-errors.js';
import { holdsCensor, redactEvents, redactor } from '../store/redaction.js';
import { Refusal } from '../store/refusal.js';
import type { Schedule } from '../store/schedule.js';
import { Snapshot } from '../store/snapshot.js';
import { writeCommits } from '../store/writer.js';
import { messageOf } from '../values/dictionary.js';
import { expect, expectDuration, expectKeys } from './arguments.js';
import { type NewRun, newRun, toCommit } from './new-run.js';
import { newRunId } from './run-id.js';
import type { Services } from './services.js';
import type { ScheduleOptions } from './types.js';

type Timing = Pick<Schedule, 'cron' | 'every' | 'at' | 'timezone'>;

const TIMING = ['cron', 'every', 'at', 'timezone'] as const;

function nextCronTime({ cron, timezone }: Timing, now: number): number | undefined {
  return new Cron(cron as string, { timezone, mode: '5-or-6-parts', sloppyRanges: true })
    .nextRun(new Date(now))
    ?.getTime();
}

function readTiming({ cron, every, at, timezone }: Partial<ScheduleOptions>): Timing {
  const count = [cron, every, at].filter((choice) => choice !== undefined).length;
  if (count !== 1)
    throw new Refusal('INVALID_ARGUMENT', 'A schedule needs exactly one of cron, every and at');
  if (every !== undefined) {
    const interval = expectDuration(every, 'every');
    expect(interval > 0 && interval < Infinity, 'every', 'longer than 0', every);
    return { every: interval };
  }
  if (at !== undefined) {
    expect(parseTime(at) !== undefined, 'at', TIME_FORMS, at);
    return { at: parseTime(at) };
  }
  expect(
    typeof cron === 'string' && !cron.includes(':'),
    'cron',
    'five or six fields, like "0 9 * * MON"',
    cron,
  );
  const timing = timezone === undefined ? { cron } : { cron, timezone };
  try {
    new Intl.DateTimeFormat('en', { timeZone: timezone });
    if (nextCronTime(timing, Date.now()) === undefined) throw new Error('no date ever matches it');
  } catch (error) {
    throw new Refusal('INVALID_ARGUMENT', `The schedule "${cron}" is invalid: ${messageOf(error)}`);
  }
  return timing;
}

export function faultOfSchedule(schedule: object): string | undefined {
  try {
    readTiming(schedule);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** The first tick after `now`. Those before it that were missed are gone. */
function withNextTick(schedule: Schedule, now: number): Schedule {
  const { nextAt: due = now, ...rest } = schedule;
  const { active, cron, every, at, lastAt } = schedule;
  let nextAt: number | undefined;
  if (cron !== undefined) nextAt = nextCronTime(schedule, now);
  else if (every !== undefined) nextAt = due + every * (Math.floor((now - due) / every) + 1);
  else if (lastAt === undefined) nextAt = at;
  return active && nextAt !== undefined ? { ...rest, nextAt } : rest;
}

/** A schedule for one time that has fired needs its redacted values no more. */
function withoutSpentSecrets(schedule: Schedule, redact: string[] | undefined): Schedule {
  const isSpent = redact && schedule.at !== undefined && schedule.lastAt !== undefined;
  return isSpent ? { ...schedule, input: redactor(redact).value(schedule.input, 'input') } : schedule;
}

/** Setting a schedule as it is changes nothing: its next tick stays, and so does a pause unless `active` is given. */
export async function setSchedule(
  { database, definitions, expectWork, redact }: Services,
  options: ScheduleOptions,
): Promise<Schedule> {
  // What `list` gives can be set again.
  expectKeys(options, 'The schedule', [
    'id',
    'workflow',
    'input',
    'active',
    ...TIMING,
    'nextAt',
    'lastAt',
    'lastRunId',
  ]);
  const { id, active } = options;
  expect(typeof id === 'string' && id !== '', 'id', 'a name', id);
  expect(active === undefined || typeof active === 'boolean', 'active', 'true or false', active);
  const timing = readTiming(options);
  const input = new Snapshot(options.input, 'The input').value;
  const { file: workflow } = (await definitions.current(options.workflow)).workflow;
  const schedule = await database.transact('readwrite', async (transaction) => {
    const store = transaction.objectStore('schedules');
    const old = await store.get(id);
    const kept = old && TIMING.every((key) => old[key] === timing[key]) ? old : undefined;
    const wanted = { ...kept, id, workflow, input, ...timing, active: active ?? old?.active ?? true };
    const updated = withoutSpentSecrets(
      kept?.active && wanted.active ? wanted : withNextTick(wanted, Date.now()),
      redact,
    );
    await store.put(updated);
    return updated;
  });
  await expectWork(schedule.nextAt);
  return schedule;
}

function failed(run: NewRun, error: unknown): NewRun {
  const { dueAt: _never, events, ...head } = run;
  const hidden = redactEvents(head, events);
  const ending = { type: 'run.failed', timestamp: Date.now(), payload: { error: toRunError(error) } };
  return {
    ...head,
    status: 'failed',
    isRedacted: holdsCensor(hidden),
    keptSince: ending.timestamp,
    events: [...hidden, ending],
  };
}

/** Stores the run for a schedule that is due, and moves the schedule on, in one transaction. */
export async function tick(
  { database, definitions, changes, retention, redact }: Services,
  { id, workflow, nextAt }: Schedule,
): Promise<void> {
  const definition = await definitions.current(workflow).then(
    ({ stored }) => ({ stored }),
    (error: unknown) => ({ error, stored: undefined }),
  );
  const change = await database.transact('readwrite', async (transaction) => {
    const schedule = await transaction.objectStore('schedules').get(id);
    if (!schedule || schedule.nextAt !== nextAt || schedule.workflow !== workflow) return undefined;
    const now = Date.now();
    const run = newRun(
      { id: newRunId(), workflow, definition: definition.stored?.hash, redact },
      { input: schedule.input, schedule: id },
    );
    const [commit, stored] = toCommit(
      'error' in definition ? failed(run, definition.error) : run,
      definition.stored,
    );
    writeCommits(transaction, [commit]);
    await transaction
      .objectStore('schedules')
      .put(withoutSpentSecrets(withNextTick({ ...schedule, lastAt: now, lastRunId: run.id }, now), redact));
    return stored;
  });
  if (change) changes.publish(change);
  if (change?.status === 'failed') retention.noteFinished(1);
}
