import { expect, test } from 'vitest';
import { LONG } from '../../support/tags.js';
import { useWorkbench } from '../../support/workbench.js';

const {
  extension,
  client,
  page,
  button,
  region,
  textbox,
  click,
  openFile,
  shows,
  alerts,
  hasStatus,
  choose,
  downloaded,
  runDraft,
  expectSound,
} = await useWorkbench();

const rows = () => region('Runs').getByRole('button');
const hasRows = (count) => expect.poll(() => rows().count()).toBe(count);

test('a waiting run is answered, paused, cancelled, exported, deleted and imported', LONG, async () => {
  await click('Runs');
  await page().getByText('No runs yet').waitFor();
  await extension.stopWorker();
  await client.start('document-review.yaml', { title: 'Kettles' });
  await rows().filter({ hasText: 'waiting' }).click();
  await page().getByText('Can this document be published?').waitFor();
  await expectSound('runs');
  await click('rework');
  await click('Send');
  await alerts('required property "text"');
  await textbox('text').fill('Better');
  await textbox('text').press('Enter');
  await button('approve').waitFor();
  for (const [action, status] of Object.entries({
    Pause: 'paused',
    Resume: 'waiting',
    Cancel: 'cancelled',
  })) {
    await click(action);
    await hasStatus(status);
    expect(await region('Run').evaluate((panel) => panel.contains(document.activeElement))).toBe(true);
  }
  await page().reload();
  await hasStatus('cancelled');
  const history = await downloaded('Export');
  expect({ ...JSON.parse(history), exportedAt: 0 }).toEqual({ ...(await client.export()), exportedAt: 0 });
  await click('Delete');
  await hasRows(0);
  await openFile('Import', 'history.json', history);
  await rows().filter({ hasText: 'cancelled' }).click();
  await click('Run again');
  await choose('Status', 'waiting');
  await hasRows(1);
  await click('Edit');
  await textbox('Input as JSON').getByText('Kettles').waitFor();
});

test('a payload is entered in a form by its schema, or as JSON', async () => {
  const properties = {
    size: { enum: [1, 'two'] },
    count: { type: 'integer', default: 3 },
    gift: { type: 'boolean' },
  };
  const wait = { waitFor: { signal: 'order', schema: { properties } } };
  await runDraft(
    'form.yaml',
    JSON.stringify({
      steps: [
        { name: 'a', ...wait },
        { name: 'b', ...wait },
      ],
    }),
  );
  await page().getByLabel('size').selectOption({ label: '1' });
  await click('Send');
  await page().getByRole('form', { name: 'Signal for b' }).waitFor();
  await click('Write JSON');
  expect(await textbox('Payload as JSON').inputValue()).toBe('{"count":3,"gift":false}');
  await textbox('Payload as JSON').press('Control+Enter');
  await textbox('Payload as JSON').fill('{ "extra": [true] }');
  await click('Send');
  await hasStatus('completed');
  const [{ steps }] = (await client.list({ workflow: 'form.yaml' })).runs;
  expect(steps.map(({ output }) => output)).toEqual([{ size: 1, count: 3, gift: false }, { extra: [true] }]);
});

test(
  'a history of many portions is imported whole or not at all, and is paged and filtered',
  LONG,
  async () => {
    const { id } = await client.run('tab-visit.yaml', { url: 'about:blank' });
    const { runs, ...rest } = await client.export();
    const start = new Date(2026, 0, 1).getTime();
    const copies = Array.from({ length: 2500 }, (_, minute) => {
      const time = (start + minute * 60_000).toString(16).padStart(12, '0');
      const copyId = `${time.slice(0, 8)}-${time.slice(8)}${id.slice(13)}`;
      const original = runs.find((run) => run.id === id);
      const events = original.events.map((event) => ({ ...event, timestamp: start + minute * 60_000 }));
      return { ...original, events, id: copyId, key: undefined, workflow: 'old.yaml' };
    });
    await click('Runs');
    await openFile('Import', 'bad.json', JSON.stringify({ ...rest, runs: [...copies, { id: 'x' }] }));
    await alerts('Nothing was imported: runs[2500] is damaged');
    expect((await client.list({ workflow: 'old.yaml' })).runs).toEqual([]);
    const megabytesUsed = async () =>
      Number.parseFloat(await page().getByText('MB of storage used').innerText());
    const before = await megabytesUsed();
    await openFile('Import', 'good.json', JSON.stringify({ ...rest, runs: copies }));
    await page().getByText('Imported 2,500 runs.').waitFor();
    await expect.poll(megabytesUsed).toBeGreaterThan(before);
    expect(JSON.parse(await downloaded('Export')).runs).toHaveLength(2500 + runs.length);

    await choose('Workflow', 'old.yaml');
    await choose('Time', 'Last week');
    await page().getByText('No run matches').waitFor();
    await choose('Time', 'Between…');
    await page().getByLabel('From').fill('2026-01-01T01:00');
    await page().getByLabel('To', { exact: true }).fill('2026-01-01T01:24');
    await shows('Runs', /^old.yamlcompleted[^a-z]*1:24:00/);
    await hasRows(20);
    await click('Older');
    await hasRows(5);
    expect(await button('Older').isDisabled()).toBe(true);
    await expectSound('filters');
  },
);

test('a schedule is added, fires, is paused and removed', async () => {
  await click('Schedules');
  await textbox('Name').fill('<b>often');
  await textbox('When').fill('soon');
  await click('Add');
  await alerts('every must be');
  await textbox('When').fill('1s');
  await click('Add');
  await shows('Schedules', /<b>often.*every 1s.*Next: \d.*Last: \d/s);
  await expectSound('schedules');
  await click('Pause');
  await shows('Schedules', 'Next: –');
  await click('Edit');
  await click('Remove');
  await shows('Schedules', 'Nothing is scheduled');

  await textbox('Name').fill('once');
  await choose('Kind', 'Once');
  await page().getByLabel('When').fill('2099-01-31T09:00');
  await click('Add');
  await shows('Schedules', /once, at .*2099/);
});

test('of several waits for one signal, a form answers its own', LONG, async () => {
  const step = { name: 'ask', waitFor: { signal: 'go' } };
  await runDraft(
    'many.yaml',
    JSON.stringify({ steps: [{ name: 'each', foreach: { items: '[1, 2]', concurrency: 2, step } }] }),
  );
  for (const index of [1, 0]) {
    const form = page().getByRole('form', { name: `Signal for each[${index}]/ask` });
    await form.getByRole('textbox').fill(`"for ${index}"`);
    await form.getByRole('button', { name: 'Send' }).click();
    await form.waitFor({ state: 'detached' });
  }
  await shows('Output of the run', '0: "for 0"1: "for 1"');
});
