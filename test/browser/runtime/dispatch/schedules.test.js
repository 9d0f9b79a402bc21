import { describe, expect, test } from 'vitest';
import { createRuntime, LogLevel, logger } from '../../../../src/index.ts';
import { eventually } from '../../../support/eventually.js';
import { clockAhead, delay, newDatabase, newRuntime, register, spy } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

describe('schedules', () => {
  const echo = () => register('steps: [{ name: a, identity: true }]');
  const at = (time) => spy(Date, 'now').mockReturnValue(Date.parse(time));

  test('follow daylight saving in their time zone', async () => {
    const { schedules } = newRuntime();
    const nextAfter = async (now, cron) => {
      at(now);
      const { nextAt } = await schedules.set({
        id: now + cron,
        workflow: echo(),
        cron,
        timezone: 'Europe/Berlin',
      });
      await schedules.delete(now + cron);
      return new Date(nextAt).toISOString();
    };
    expect(await nextAfter('2040-03-23T12:00Z', '0 9 * * *')).toBe('2040-03-24T08:00:00.000Z');
    expect(await nextAfter('2040-03-24T12:00Z', '30 0 9 * * *')).toBe('2040-03-25T07:00:30.000Z');
    expect(await nextAfter('2040-10-28T00:30:01Z', '30 2 * * *')).toBe('2040-10-29T01:30:00.000Z');
  });

  test('start one run for all the ticks that were missed, however many runtimes set them again', async () => {
    const [database, workflow] = [newDatabase(), echo()];
    const schedule = { id: 'sync', workflow, input: 1, every: '1h' };
    const { nextAt } = await createRuntime({ database }).schedules.set(schedule);
    clockAhead(5.5 * 3_600_000);
    const runtimes = [createRuntime({ database }), createRuntime({ database })];
    await Promise.all(runtimes.map(({ schedules }) => schedules.set(schedule)));
    await eventually(async () =>
      expect((await runtimes[0].list()).runs).toMatchObject([{ status: 'completed', output: 1 }]),
    );
    expect(await runtimes[1].schedules.list()).toMatchObject([{ nextAt: nextAt + 5 * 3_600_000 }]);
  });

  test('tick while the worker lives, fire once with at, and stay paused', async () => {
    const [runtime, workflow] = [newRuntime(), echo()];
    const once = { id: 'once', workflow, input: 'once', at: new Date(Date.now() + 30) };
    await runtime.schedules.set(once);
    await runtime.schedules.set({ id: 'often', workflow, input: 'often', every: 40 });
    const count = async (input) => (await runtime.list()).runs.filter((run) => run.input === input).length;
    await eventually(async () => expect(await count('often')).toBeGreaterThan(2));
    await runtime.schedules.set({ id: 'often', workflow, every: 40, active: false });
    expect(await runtime.schedules.set({ id: 'often', workflow, every: 40 })).not.toHaveProperty('nextAt');
    expect(await runtime.schedules.set(once)).not.toHaveProperty('nextAt');
    expect([
      await count('once'),
      await runtime.schedules.delete('once'),
      await runtime.schedules.delete('once'),
    ]).toEqual([1, true, false]);
  });

  test.each([
    [{}, 'exactly one of'],
    [{ cron: '* * *' }, '"* * *" is invalid'],
    [{ cron: '0 0 30 2 *' }, 'no date ever matches'],
    [{ cron: '* * * * *', timezone: 'Mars/Base' }, 'Mars/Base'],
    [{ every: 0 }, 'longer than 0'],
    [{ at: '01/02/2030' }, 'a time like'],
    [{ every: '1h', workflow: 'none.yaml' }, 'not registered'],
  ])('refuse %j', (options, message) =>
    expect(newRuntime().schedules.set({ id: 'a', workflow: echo(), ...options })).rejects.toThrow(message),
  );
});

test('a schedule that is weeks overdue fires at once', async () => {
  const runtime = newRuntime();
  const workflow = register('steps: [{ name: a, identity: true }]');
  await delay(1500);
  await runtime.schedules.set({ id: 'late', workflow, at: Date.now() - 40 * 86_400_000 });
  await expect.poll(async () => (await runtime.list()).runs.length).toBe(1);
});
