import { logger } from '../../log/logger.js';
import { toRunError } from '../../steps/state/step-errors.js';
import { withoutSecrets } from '../../store/events/forms.js';
import { refusal } from '../../store/refusal.js';
import { hideInput, type Schedule } from '../../store/schedule.js';
import { leftOut, required } from '../../templates/parts.js';
import { storableCopy } from '../../values/copy.js';
import { messageOf } from '../../values/dictionary.js';
import { parseTime, TIME_FORMS } from '../../workflow/duration.js';
import { expect, expectBoolean, expectDuration, expectKeys } from '../arguments.js';
import { type NewRun, newRun, packStart } from '../history/new-run.js';
import { newRunId } from '../history/run-id.js';
import { summaryOf } from '../history/summary.js';
import type { ScheduleOptions } from '../types.js';
import { cronPart } from './cron.part.js';
import type { Dependencies } from './dependencies.js';
import { publishStart } from './publish-start.js';
import { type Start, toStart } from './start.js';
import { type Submission, submit } from './submit.js';
import { correctedTick, nextCronTime, type Timing, withNextTick } from './ticks.js';

const TIMING = ['cron', 'every', 'at', 'timezone'] as const;

function readTiming({ cron, every, at, timezone }: Partial<ScheduleOptions>, now: number): Timing {
  const count = [cron, every, at].filter((choice) => choice !== undefined).length;
  if (count !== 1) throw refusal('INVALID_ARGUMENT', 'A schedule needs exactly one of cron, every and at');
  if (every !== undefined) {
    const interval = expectDuration(every, 'every');
    expect(interval > 0 && interval < Infinity, 'every', 'longer than 0', every);
    return { every: interval };
  }
  if (at !== undefined) {
    expect(parseTime(at) !== undefined, 'at', TIME_FORMS, at);
    return { at: parseTime(at) };
  }
  const hasFields = typeof cron === 'string' && !cron.includes(':');
  expect(hasFields, 'cron', 'five or six fields, like "0 9 * * MON"', cron);
  if (!cronPart) throw refusal('INVALID_ARGUMENT', leftOut('cron'));
  const timing = timezone === undefined ? { cron } : { cron, timezone };
  try {
    new Intl.DateTimeFormat('en', { timeZone: timezone });
    if (nextCronTime(timing, now) === undefined) throw new Error('no date ever matches it');
  } catch (error) {
    throw refusal('INVALID_ARGUMENT', `The schedule "${cron}" is invalid: ${messageOf(error)}`);
  }
  return timing;
}

export function faultOfSchedule(schedule: object, now: number): string | undefined {
  try {
    readTiming(schedule, now);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** Once an `at` schedule has fired, the secrets in its input need not stay stored. */
function withoutSpentSecrets(schedule: Schedule, redact: string[] | undefined): Schedule {
  const isSpent = redact && schedule.at !== undefined && schedule.lastAt !== undefined;
  return isSpent ? { ...schedule, input: hideInput(schedule, redact) } : schedule;
}

/** Warns of the first tick in a row, the second, the fourth and so on, since a pause can last for days. */
function warnIfSkipped({ id, skipped = 0 }: Schedule, { run }: Submission): void {
  if (!Number.isInteger(Math.log2(skipped))) return;
  const ticks = skipped === 1 ? 'a tick' : `${skipped} ticks in a row`;
  logger.warn(`The schedule "${id}" has skipped ${ticks}: the run ${run.id} is still ${run.status}.`);
}

/** Setting a schedule as it is changes nothing: its next tick stays, and so does a pause unless `active` is given. */
export async function setSchedule(
  { platform, database, definitions, scheduleWakeUp, redact }: Dependencies,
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
    'skipped',
    'error',
  ]);
  const { id, active } = options;
  expect(typeof id === 'string' && id !== '', 'id', 'a name', id);
  expectBoolean(active, 'active');
  const timing = readTiming(options, platform.now());
  if (options.timezone !== undefined && timing.cron === undefined)
    logger.warn(`The schedule "${id}" has a timezone, which is ignored: only cron uses one.`);
  const input = storableCopy(options.input, 'The input');
  const { file: workflow } = (await definitions.current(options.workflow)).workflow;
  const schedule = await database.transact('readwrite', async (transaction) => {
    const store = transaction.objectStore('schedules');
    const old = await store.get(id).then((found) => (found?.error ? undefined : found));
    const kept = old && TIMING.every((key) => old[key] === timing[key]) ? old : undefined;
    const wanted = { ...kept, id, workflow, input, ...timing, active: active ?? old?.active ?? true };
    const updated = withoutSpentSecrets(
      kept?.nextAt && wanted.active
        ? { ...wanted, nextAt: correctedTick(kept, platform.now()) }
        : withNextTick(wanted, platform.now()),
      redact,
    );
    await store.put(updated);
    return updated;
  });
  await scheduleWakeUp(schedule.nextAt);
  return schedule;
}

function failed({ dueAt: _never, ...run }: NewRun, error: unknown, timestamp: number): NewRun {
  const ending = { type: 'run.failed', timestamp, payload: { error: toRunError(error) } };
  const ended: NewRun = {
    ...run,
    status: 'failed',
    keptSince: timestamp,
    events: [...run.events, ending],
  };
  return { ...ended, summary: summaryOf(ended), ...withoutSecrets(ended) };
}

/** A tick whose workflow cannot be started leaves a failed run, so that it shows. */
async function prepareTick(
  { platform, definitions, redact }: Dependencies,
  { id, workflow, input, cron }: Schedule,
): Promise<Start> {
  const head = { id: newRunId(platform), workflow, redact };
  const events = [packStart(platform, { workflow, input, schedule: id }, redact)];
  try {
    if (cron !== undefined) required(cronPart, 'cron');
    const definition = await definitions.current(workflow);
    return await toStart(newRun(head, events), definition);
  } catch (error) {
    return { run: failed(newRun(head, events), error, platform.now()), definition: undefined };
  }
}

/** Stores the runs for schedules that are due, and moves the schedules on, in one transaction. */
export async function tick(dependencies: Dependencies, due: Schedule[]): Promise<void> {
  const { platform, database, redact } = dependencies;
  const starts = await Promise.all(due.map((schedule) => prepareTick(dependencies, schedule)));
  const ticks = await database.transact('readwrite', async (transaction) => {
    const store = transaction.objectStore('schedules');
    const stored = await Promise.all(due.map(({ id }) => store.get(id)));
    const fired: [Schedule, Submission][] = [];
    for (const [index, schedule] of stored.entries()) {
      const { nextAt, workflow } = due[index] as Schedule;
      if (!schedule || schedule.nextAt !== nextAt || schedule.workflow !== workflow) continue;
      const submission = (await submit(transaction, starts[index] as Start)) as Submission;
      const now = platform.now();
      const { skipped = 0, ...rest } = schedule;
      const skips = submission.isSkipped && { skipped: skipped + 1 };
      const moved = withNextTick({ ...rest, lastAt: now, lastRunId: submission.run.id, ...skips }, now);
      fired.push([moved, submission]);
    }
    await Promise.all(fired.map(([schedule]) => store.put(withoutSpentSecrets(schedule, redact))));
    return fired;
  });
  for (const [schedule, submission] of ticks) {
    warnIfSkipped(schedule, submission);
    publishStart(dependencies, submission);
  }
}
