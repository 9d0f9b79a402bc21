import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { openCallers } from '../../support/callers.js';
import { eventually } from '../../support/eventually.js';
import { LONG } from '../../support/tags.js';

const world = await openCallers();
afterAll(world.close);
const { extension, origins, pages, open } = world;

const ROUTES = {
  'an extension page': [pages.own, 'own'],
  'a content script': [origins.app, 'content'],
  'a page through the relay': [origins.app, 'relay'],
  'an externally connectable page': [origins.app, 'external'],
  'another extension': [pages.friend, 'external'],
  'a page and its service worker': [origins.app, 'site'],
};

async function waitingRuns({ call }, input) {
  const { runs } = await call('list', { workflow: 'wait.yaml' });
  const found = runs.filter((run) => run.input === input);
  expect(found).toMatchObject([{ status: 'waiting' }]);
  return found;
}

describe.each(Object.keys(ROUTES))('from %s', (name) => {
  let caller;
  beforeAll(async () => {
    caller = await open(...ROUTES[name]);
  });
  afterAll(() => caller.page.close());

  test('the client and the plain message run a workflow, and errors keep their details', async () => {
    expect(await caller.call('run', 'echo.yaml', { n: 1 })).toMatchObject({
      status: 'completed',
      output: { n: 1 },
    });
    const { success, data } = await caller.plain('run', { workflow: 'echo.yaml', input: 2 });
    expect([success, data.output, (await caller.plain('get', { id: data.id })).data]).toEqual([
      true,
      2,
      data,
    ]);
    expect((await caller.call('run', 'fail.yaml')).error).toEqual({
      ...(name === 'an extension page' && { stack: expect.stringContaining('worker.js') }),
      path: 'refuse',
      message: 'no',
      code: 'STEP_FAILED',
      status: 422,
      stepName: 'refuse',
    });
    await expect(caller.call('result', 'none')).rejects.toMatchObject({
      name: 'WakeflowError',
      code: 'RUN_NOT_FOUND',
      status: 404,
    });
    expect(await caller.plain('constructor')).toMatchObject({
      success: false,
      error: { code: 'UNKNOWN_METHOD' },
    });
  });

  test('values are preserved or refused', async () => {
    expect(await caller.act('values')).toEqual([
      5,
      '3',
      'NaN',
      'undefined',
      '7',
      { $wakeflow: 'Date' },
      true,
      expect.stringMatching('at input.a.b it holds a Function'),
      expect.stringMatching('at input it holds a URL'),
    ]);
    const { at } = (await caller.plain('run', { workflow: 'dated.yaml' })).data.output;
    const isStructured = ['relay', 'site'].includes(ROUTES[name][1]);
    expect(at).toEqual(isStructured ? new Date(5) : { $wakeflow: 'Date', value: new Date(5).toJSON() });
  });

  test('a call and a watch go on across stops of the worker, with the same run', async () => {
    const running = caller.call('run', 'wait.yaml', name);
    const [{ id }] = await eventually(() => waitingRuns(caller, name));
    const watching = caller.act('watch', id);
    for (let stops = 0; stops < 2; stops++) {
      await caller.page.waitForTimeout(150);
      await extension.stopWorker();
    }
    await caller.call('signal', id, 'go', 'went');
    expect(await running).toMatchObject({ id, output: 'went' });
    expect(await watching).toEqual(await caller.call('events', id));
    expect(
      (await caller.call('list', { workflow: 'wait.yaml' })).runs.filter(({ input }) => input === name),
    ).toHaveLength(1);
  });

  test('a call ends with its AbortSignal', () =>
    expect(caller.act('abort', 'wait.yaml')).rejects.toMatchObject({ name: 'TimeoutError' }));
});

test.each([
  ['nowhere', '/', 'Is the extension installed'],
  ['relay', '/without-relay', 'relayPage()'],
])('with nothing listening, %s says what is missing', LONG, async (route, path, advice) => {
  const { call } = await open(origins.app + path, route);
  await expect(call('list')).rejects.toMatchObject({
    code: 'NO_LISTENER',
    message: expect.stringContaining(advice),
  });
});

test('a page without a service worker is told so', LONG, async () => {
  const { page } = await open(origins.stranger, 'relay');
  const { error } = await page.evaluate(() => drive('site', 'call', 'list'));
  expect(error).toMatchObject({
    code: 'NO_LISTENER',
    message: expect.stringContaining('serveServiceWorker()'),
  });
});

test("the application's own listeners are undisturbed", async () => {
  expect(await (await open(pages.own, 'own')).act('plain', ['own'])).toEqual({ value: 'mine' });
  expect(await (await open(origins.app, 'site')).act('plain', { mine: 1 })).toEqual({
    success: true,
    own: { mine: 1 },
  });
});

test('a service worker starts and answers with its server gone', async () => {
  const { call } = await open(origins.editor, 'site');
  await call('list');
  world.servers.editor.close();
  await extension.stopWorker();
  expect((await call('run', 'echo.yaml', 'offline')).output).toBe('offline');
});

test('the relay answers a message without a port on the window', async () => {
  const { page } = await open(origins.app, 'relay');
  const reply = await page.evaluate(
    () =>
      new Promise((resolve) => {
        addEventListener('message', ({ data }) => 'success' in data && resolve(data));
        postMessage(
          { wakeflow: 1, requestId: 'mine', method: 'run', params: { workflow: 'echo.yaml', input: 3 } },
          '/',
        );
      }),
  );
  expect(reply).toMatchObject({ requestId: 'mine', success: true, data: { output: 3 } });
});

test.each(['content', 'relay', 'external'])(
  'a watch by %s has no gap after the back/forward cache',
  async (route) => {
    const { page, call } = await open(`${origins.app}/cached`, route);
    const { id } = await call('start', 'wait.yaml');
    const reported = new Promise((resolve) =>
      page.on('console', (message) => message.text().startsWith('[') && resolve(JSON.parse(message.text()))),
    );
    await page.evaluate(
      ([by, runId, elsewhere]) => {
        const shown = new Promise((resolve) =>
          addEventListener('pageshow', ({ persisted }) => resolve(persisted)),
        );
        Promise.all([shown, drive(by, 'watch', runId)]).then((outcome) =>
          console.log(JSON.stringify(outcome)),
        );
        setTimeout(() => location.assign(elsewhere), 300);
      },
      [route, id, `${origins.stranger}/elsewhere`],
    );
    await page.waitForURL('**/elsewhere');
    await extension.client.signal(id, 'go');
    await extension.client.result(id);
    await page.evaluate(() => history.back());
    const [wasCached, { value: events }] = await reported;
    expect(wasCached).toBe(true);
    expect(events.map(({ sequence }) => sequence)).toEqual(
      (await extension.client.events(id)).map(({ sequence }) => sequence),
    );
  },
);

test('a watch of all runs has no gap or repeat across stops', async () => {
  const { client } = extension;
  const seen = [];
  const stop = new AbortController();
  const watching = (async () => {
    for await (const event of client.watch(undefined, { signal: stop.signal })) seen.push(event);
  })();
  const ids = [];
  for (let round = 0; round < 4; round++) {
    ids.push(...(await Promise.all([1, 2].map(() => client.start('echo.yaml')))).map(({ id }) => id));
    await extension.stopWorker();
  }
  for (const id of ids) {
    await client.result(id);
    const events = await client.events(id);
    await eventually(() => expect(seen.filter(({ runId }) => runId === id)).toEqual(events));
  }
  stop.abort();
  await expect(watching).rejects.toMatchObject({ name: 'AbortError' });
});

test('Background Sync resumes a run in a web service worker that no page talks to', LONG, async () => {
  const { page, call } = await open(origins.app, 'site');
  const session = await extension.context.newCDPSession(page);
  const registrations = [];
  session.on('ServiceWorker.workerRegistrationUpdated', (update) =>
    registrations.push(...update.registrations),
  );
  await session.send('ServiceWorker.enable');
  const { id } = await call('start', 'slow.yaml');
  // A message would wake the worker, so the page reads the database itself.
  const status = () =>
    page.evaluate(async (runId) => {
      const settled = (request) =>
        new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
      const database = await settled(indexedDB.open('wakeflow'));
      const run = await settled(database.transaction('runs').objectStore('runs').get(runId));
      database.close();
      return run.status;
    }, id);
  await eventually(async () => expect(await status()).toBe('running'));
  await extension.stopWorker();
  const [tag] = await page.evaluate(async () => (await navigator.serviceWorker.ready).sync.getTags());
  expect([tag, await status()]).toEqual(['wakeflow/wakeflow', 'running']);

  // The browser would try again only after minutes.
  const { registrationId } = registrations.find(({ scopeURL }) => scopeURL === `${origins.app}/`);
  await session.send('ServiceWorker.dispatchSyncEvent', {
    origin: origins.app,
    registrationId,
    tag,
    lastChance: false,
  });
  await eventually(async () => expect(await status()).toBe('completed'));
});

test.each(['an extension page', 'a page through the relay'])(
  '%s gets a large output that has passed through five steps',
  LONG,
  async (name) => {
    const { call, page } = await open(...ROUTES[name]);
    const { id, output, steps } = await call('run', 'large.yaml', 12e6);
    expect([output.length, steps.length]).toEqual([12e6, 6]);
    const [summary] = (await call('list', { summary: true, limit: 1 })).runs;
    expect([summary.id, summary.status, 'output' in summary, 'steps' in summary]).toEqual([
      id,
      'completed',
      false,
      false,
    ]);
    await page.close();
  },
);
