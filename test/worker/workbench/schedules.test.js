// @module-tag long
import { afterEach, expect, test } from 'vitest';
import { useFindingWorkbench } from '../../support/finding-workbench.js';

const { client, page, textbox, click, shows, alerts, hasStatus, choose, expectSound } =
  await useFindingWorkbench();

const stored = async () => (await client.schedules.list())[0];
const input = { since: new Date(5), seen: new Set([1n]), limit: 3 };

async function edit(schedule) {
  await client.schedules.set({ id: 'sync', workflow: 'echo.yaml', ...schedule });
  await click('Schedules');
  await click('Edit');
  await page().getByRole('form', { name: 'Edit sync' }).waitFor();
}

async function save() {
  await click('Save');
  await page().getByRole('form', { name: 'New schedule' }).waitFor();
  return stored();
}

afterEach(() => client.schedules.delete('sync'));

test('an edit keeps the time zone, the pause, and what JSON cannot hold', async () => {
  const schedule = { cron: '0 9 * * MON', timezone: 'Asia/Tokyo', active: false, input };
  await edit(schedule);
  await expectSound('schedule-edit');
  await textbox('When').fill('0 10 * * TUE');
  expect(await save()).toMatchObject({ ...schedule, cron: '0 10 * * TUE' });
  await click('Edit');
  await textbox('Input').fill((await textbox('Input').inputValue()).replace('"limit": 3', '"limit": 4'));
  expect(await save()).toMatchObject({
    timezone: 'Asia/Tokyo',
    active: false,
    input: { ...input, limit: 4 },
  });
});

test.each([{ every: 100_000_001 }, { at: 4_000_000_012_345 }])(
  'a timing that is not touched stays exact, with its next tick: %o',
  async (timing) => {
    await edit(timing);
    const before = await stored();
    await choose('Workflow', 'pay.yaml');
    expect(await save()).toEqual({ ...before, workflow: 'pay.yaml' });
  },
);

test('another timing keeps the last run, and a pause that came meanwhile', async () => {
  await edit({ at: 1 });
  await expect.poll(stored).toHaveProperty('lastRunId');
  const { lastRunId } = await client.schedules.set({ ...(await stored()), active: false });
  await choose('Kind', 'At an interval');
  await textbox('When').fill('90m');
  expect(await save()).toMatchObject({ every: 5_400_000, lastRunId, active: false });
  await shows('Schedules', 'every 90m');
});

test('an edit that fails the check changes nothing, and one of a removed schedule does not bring it back', async () => {
  await edit({ cron: '0 9 1 1 *', input });
  const before = await stored();
  for (const [field, text, problem] of [
    ['Time zone', 'Mars/Olympus', 'is invalid'],
    ['Input', '{ nope', 'Input'],
  ]) {
    const valid = await textbox(field).inputValue();
    await textbox(field).fill(text);
    await click('Save');
    await alerts(problem);
    expect(await stored()).toEqual(before);
    await textbox(field).fill(valid);
  }
  await client.schedules.delete('sync');
  await click('Save');
  await alerts('has been removed');
  expect(await stored()).toBeUndefined();
});

test('a secret of the input is neither shown nor lost', async () => {
  await edit({ every: '1d', input: { user: 'Ann', password: 'hunter22' } });
  const text = await textbox('Input').inputValue();
  expect(JSON.parse(text)).toEqual({ user: 'Ann', password: '[Redacted]' });
  await textbox('Input').fill(text.replace('Ann', 'Bob'));
  await click('Save');
  await alerts('has redacted values');
  await textbox('Input').fill(text);
  await textbox('When').fill('2d');
  expect((await save()).input).toEqual({ user: 'Ann', password: 'hunter22' });
});

test('a schedule is run now, also while it is paused, and stays as it was', async () => {
  const before = await client.schedules.set({
    id: 'sync',
    workflow: 'echo.yaml',
    every: '1d',
    active: false,
    input,
  });
  await click('Schedules');
  await click('Run now');
  await hasStatus('completed');
  await shows('Run', 'started by the workbench');
  expect((await client.list({ limit: 1 })).runs[0].output).toEqual(input);
  expect(await stored()).toEqual(before);
});
