import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { buildWorkerExtension } from '../../../scripts/lib/bundle.mjs';
import { caller, send } from '../../../scripts/lib/send.mjs';
import { launchExtension } from '../../support/launch.js';
import { LONG } from '../../support/tags.js';
import { valueFiles } from '../../support/value-files.js';

const DAMAGED = { code: 'RECORD_DAMAGED' };
const WAIT = { name: 'wait', waitFor: { signal: 'go' } };
const WORKFLOWS = {
  'echo.yaml': { steps: [{ name: 'echo', template: '^' }] },
  'wait.yaml': { steps: [WAIT] },
};

const folder = temporaryFolder();
const call = caller((message) => send(extension, message));
let extension;
let profile;

/** Too random to be compressed to what Chrome keeps without a file. */
const large = () => randomBytes(150_000).toString('hex');
const reaches = (id, status) => expect.poll(async () => (await call('get', id)).status).toBe(status);

async function launch() {
  extension = await launchExtension(folder, { profile });
  for (const [path, workflow] of Object.entries(WORKFLOWS)) await call('register', path, workflow);
}

/** Damages these files while the browser is closed. */
async function restartAfter(damage, files = valueFiles(profile)) {
  expect(files).not.toEqual([]);
  await extension.close();
  for (const file of files) damage(file);
  await launch();
}

const lose = (file) => rmSync(file, { force: true });

/** Makes a record large, as no call of today's runtime would. */
const pad = (store, record) =>
  extension.page.evaluate(
    ([store, record, padding]) =>
      new Promise((resolve) => {
        indexedDB.open('wakeflow').onsuccess = ({ target: { result: database } }) => {
          const transaction = database.transaction(store, 'readwrite');
          const records = transaction.objectStore(store);
          records.get(record[records.keyPath]).onsuccess = ({ target: { result } }) =>
            records.put({ ...result, ...record, padding });
          transaction.oncomplete = () => resolve(database.close());
        };
      }),
    [store, record, large()],
  );

beforeAll(() => buildWorkerExtension(folder, 'test/fixtures/damage-worker.js', {}));
beforeEach(() => {
  profile = temporaryFolder();
  return launch();
});
afterEach(() => extension.close());

test.each([
  ['lost', lose],
  ['cut short', (file) => truncateSync(file, 1000)],
  ['overwritten', (file) => writeFileSync(file, readFileSync(file).fill(0))],
])('a run whose file is %s fails alone, keeps its key, and can be deleted', LONG, async (_how, damage) => {
  const input = large();
  const start = () => call('start', 'wait.yaml', input, { idempotencyKey: 'order' });
  const { id, createdAt } = await start();
  await reaches(id, 'waiting');
  const files = valueFiles(profile);
  const spared = await call('run', 'echo.yaml', large());
  await restartAfter(damage, files);

  const { runs } = await call('list');
  expect(runs).toMatchObject([spared, { id, workflow: 'wait.yaml', status: 'failed', error: DAMAGED }]);
  expect(Math.abs(runs[1].createdAt - createdAt)).toBeLessThan(1000);
  expect(await start()).toEqual(runs[1]);
  await expect(call('events', id, { after: 2 })).rejects.toMatchObject(DAMAGED);
  const history = await call('export');
  expect(await call('delete', id)).toBe(true);
  expect(await call('import', history)).toEqual({ imported: 1, skipped: 1 });
  await expect(call('resume', id)).rejects.toMatchObject(DAMAGED);
  await expect(call('fork', id, { fromStep: 'wait' })).rejects.toMatchObject(DAMAGED);
});

test('a run whose head is lost keeps what the indexes know, and one without its snapshot goes on', async () => {
  const ids = [];
  for (const key of ['a', 'b', 'c'])
    ids.push((await call('run', 'echo.yaml', 1, { idempotencyKey: key })).id);
  const waiting = await call('start', 'wait.yaml');
  await reaches(waiting.id, 'waiting');
  for (const id of ids.slice(1)) await pad('runs', { id, caller: 'shop' });
  await pad('snapshots', { runId: waiting.id });
  await restartAfter(lose);

  expect(await call('delete', ids[2])).toBe(true);
  const again = await call('run', 'echo.yaml', 1, { idempotencyKey: 'b' });
  expect(again).toMatchObject({ id: ids[1], workflow: 'echo.yaml', caller: 'shop', error: DAMAGED });
  expect((await call('get', ids[0])).output).toBe(1);
  await call('signal', waiting.id, 'go', 'on');
  expect((await call('result', waiting.id)).output).toBe('on');
});

test('a run whose definition is lost goes on with that definition only', LONG, async () => {
  const workflow = { description: large(), steps: [WAIT] };
  await call('register', 'large.yaml', workflow);
  const { id } = await call('start', 'large.yaml');
  await reaches(id, 'waiting');
  await restartAfter(lose);

  await call('register', 'large.yaml', WORKFLOWS['wait.yaml']);
  await expect(call('signal', id, 'go')).rejects.toMatchObject(DAMAGED);
  await call('pause', id);
  await call('resume', id);
  await expect.poll(() => call('get', id)).toMatchObject({ status: 'paused', error: DAMAGED });
  await call('register', 'large.yaml', workflow);
  await call('resume', id);
  await call('signal', id, 'go', 'on');
  expect((await call('result', id)).output).toBe('on');
});

test('a schedule whose file is lost holds up nothing, and can be replaced or deleted', LONG, async () => {
  const hourly = { workflow: 'echo.yaml', every: '1h' };
  await call('schedules', 'set', { id: 'replaced', ...hourly, input: large() });
  await call('schedules', 'set', { id: 'due', ...hourly, input: large() });
  // A worker that is awake would fire it now.
  await extension.stopWorker();
  await pad('schedules', { id: 'due', nextAt: 1 });
  await restartAfter(lose);

  expect((await call('run', 'echo.yaml', 1, { delay: 50 })).output).toBe(1);
  expect(await call('schedules', 'list')).toMatchObject([
    { id: 'due', active: false, error: DAMAGED },
    { id: 'replaced', active: false, error: DAMAGED },
  ]);
  expect((await call('import', await call('export'))).imported).toBe(0);
  expect(await call('schedules', 'delete', 'due')).toBe(true);
  await call('schedules', 'set', { id: 'replaced', ...hourly });
  expect(await call('schedules', 'list')).toEqual([
    { id: 'replaced', workflow: 'echo.yaml', every: 3_600_000, active: true, nextAt: expect.any(Number) },
  ]);
});

test('a run whose file is unreadable only for a moment is kept', LONG, async () => {
  const run = await call('run', 'echo.yaml', large());
  const contents = new Map(valueFiles(profile).map((file) => [file, readFileSync(file)]));
  await restartAfter((file) => truncateSync(file, 1000));
  const reading = call('get', run.id);
  await setTimeout(600);
  for (const [file, content] of contents) writeFileSync(file, content);
  expect(await reading).toEqual(run);
});
