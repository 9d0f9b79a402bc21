import { expect, onTestFinished, test } from 'vitest';
import { cdp } from 'vitest/browser';
import { createRuntime } from '../../../../src/index.ts';
import { correctedTick, nextCronTime } from '../../../../src/runtime/dispatch/ticks.ts';
import { eventually } from '../../../support/eventually.js';
import { newDatabase, newRuntime, register, spy } from '../../../support/runtime.js';
import { LONG } from '../../../support/tags.js';

const DAY = 86_400_000;
const echo = () => register('steps: [{ name: a, identity: true }]');
const iso = (time) => new Date(time).toISOString().slice(5, 16);

/** Runs `work` while the clock is a day fast. */
async function whileFast(work) {
  const { now } = Date;
  const clock = spy(Date, 'now').mockImplementation(() => now() + DAY);
  await work();
  clock.mockRestore();
}

async function inZone(timezoneId) {
  await cdp().send('Emulation.setTimezoneOverride', { timezoneId });
  onTestFinished(() => cdp().send('Emulation.setTimezoneOverride', { timezoneId: '' }));
}

test.each([{ every: '1s' }, { cron: '*/2 * * * * *' }])(
  'a schedule of %j goes on once a fast clock is corrected',
  LONG,
  async (timing) => {
    const runtime = newRuntime();
    await whileFast(async () => {
      await runtime.schedules.set({ id: 'tick', workflow: echo(), ...timing });
      await eventually(async () => expect((await runtime.list()).runs).toHaveLength(1));
    });
    await eventually(async () => expect((await runtime.list()).runs.length).toBeGreaterThan(1));
    await runtime.schedules.delete('tick');
  },
);

test('setting it again corrects it, and so does the next start of the worker', async () => {
  const [database, workflow] = [newDatabase(), echo()];
  const { schedules } = createRuntime({ database });
  await whileFast(async () => {
    for (const id of ['again', 'later']) await schedules.set({ id, workflow, every: '1h' });
  });
  const isSoon = ({ nextAt }) => nextAt <= Date.now() + 3_600_000;
  expect(isSoon(await schedules.set({ id: 'again', workflow, every: '1h' }))).toBe(true);
  createRuntime({ database });
  await eventually(async () => expect((await schedules.list()).map(isSoon)).toEqual([true, true]));
});

test('a clock that is put back a little does not repeat a tick', () => {
  const lastAt = Date.parse('2040-01-01T09:00Z');
  const schedule = { cron: '0 9 * * *', timezone: 'UTC', lastAt, nextAt: lastAt + DAY };
  expect(correctedTick(schedule, lastAt - 300_000)).toBe(lastAt + DAY);
});

test.each([
  ['autumn', '2040-10-27T13:00Z', ['10-28T00:30', '10-28T13:30', '10-29T01:30']],
  ['spring', '2040-03-24T14:00Z', [expect.stringMatching(/^03-25T01:/), '03-25T12:30', '03-26T00:30']],
])('each of several times of day comes once when the clocks change in %s', (_season, from, expected) => {
  let time = Date.parse(from);
  const next = () => {
    time = nextCronTime({ cron: '30 2,14 * * *', timezone: 'Europe/Berlin' }, time);
    return iso(time);
  };
  expect([next(), next(), next()]).toEqual(expected);
});

test('a day of the month and a weekday each count on their own', () =>
  expect(iso(nextCronTime({ cron: '0 0 13 * FRI', timezone: 'UTC' }, Date.parse('2040-01-01')))).toBe(
    '01-06T00:00',
  ));

test.each([
  ['Europe/Berlin', 'America/New_York', '01-01T14:00'],
  ['America/New_York', 'Europe/Berlin', '01-01T08:00'],
])('a schedule without a timezone follows the system from %s to %s', async (from, to, expected) => {
  const database = newDatabase();
  spy(Date, 'now').mockReturnValue(Date.parse('2040-01-01T06:00Z'));
  await inZone(from);
  const { schedules } = createRuntime({ database });
  await schedules.set({ id: 'morning', workflow: echo(), cron: '0 9 * * *' });
  await inZone(to);
  createRuntime({ database });
  await eventually(async () => expect(iso((await schedules.list())[0].nextAt)).toBe(expected));
});
