import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ReturnResultError, setupServiceWorkerEnvironment, WorkflowCreationError } from 'wakeflow';
import { createStep, createWorkflow } from 'wakeflow/builder';
import { createTestRuntime } from 'wakeflow/testing';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { inRoot } from '../../../scripts/lib/root.mjs';

const NOW = '2030-01-07T08:00:00.000Z';
const since = (time) => time - Date.parse(NOW);
const hang = () => new Promise(() => {});

async function open(main, bindings, options) {
  const opened = await createTestRuntime({ workflows: { main }, bindings, now: NOW, ...options });
  onTestFinished(opened.close);
  return opened;
}

/** Gives what has been warned of since. */
function collectWarnings() {
  const spy = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([text]) => text);
}

function folderWith(files) {
  const folder = temporaryFolder();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

test.each([
  ['jsonata', '[$now(), $fromMillis($millis())]'],
  ['jsonata', '[$eval("$now()"), $eval("$fromMillis($millis())")]'],
  [
    'jsontemplate',
    'const date = new Date(); const same = new Date(Date.now()); [date.toISOString(), same.toISOString()]',
  ],
])('a day of sleep passes at once, and %s sees it in %s', async (templateType, template) => {
  const { runtime, advance, now } = await open({
    templateType,
    steps: [
      { name: 'nap', sleep: '1d' },
      { name: 'time', template },
    ],
  });
  const { id } = await runtime.start('main');
  await advance('23h');
  expect((await runtime.get(id)).status).toBe('waiting');
  await advance('2h');
  expect((await runtime.get(id)).output).toEqual(Array(2).fill('2030-01-08T08:00:00.000Z'));
  expect(since(now())).toBe(25 * 3_600_000);
});

test('retries, timeouts, debounces and schedules come in order, each at its own time', async () => {
  const seen = [];
  const note = (what) => seen.push(`${what} ${since(opened.now()) / 1000}`);
  const bindings = {
    note,
    flaky: async (_input, { run }) => {
      await new Promise((resolve) => setTimeout(resolve, 15));
      note('attempt');
      if (run.attempt < 3) throw new Error('down');
    },
  };
  const noting = { name: 'note', functionName: 'note' };
  const workflows = {
    retry: { steps: [{ name: 'flaky', functionName: 'flaky', timeout: '1s', retry: { delay: '10s' } }] },
    wait: { steps: [{ name: 'wait', waitFor: { signal: 'go', timeout: '25s' }, catch: noting }] },
    debounce: { runs: { debounce: '15s' }, steps: [noting] },
    tick: { steps: [noting] },
  };
  const opened = await open(undefined, bindings, { workflows });
  const { runtime, advance } = opened;
  await runtime.schedules.set({ id: 'cron', workflow: 'tick', input: 'tick', cron: '20,40 * * * * *' });
  await Promise.all([
    runtime.start('retry'),
    runtime.start('wait', 'timeout'),
    runtime.start('debounce', 'debounce'),
  ]);
  await advance('1m');
  expect(seen).toEqual([
    'attempt 0',
    'attempt 10',
    'debounce 15',
    'tick 20',
    'timeout 25',
    'attempt 30',
    'tick 40',
  ]);
});

test('a binding that never answers runs into its timeout, with one warning that names patience', async () => {
  const warnings = collectWarnings();
  const { runtime, advance } = await open(
    { steps: [{ name: 'hang', functionName: 'hang', timeout: '1h' }] },
    { hang },
    { patience: 20 },
  );
  const ending = runtime.run('main');
  await advance();
  expect(warnings()).toEqual([]);
  await advance('30m');
  await advance('30m');
  expect((await ending).error.code).toBe('TIMEOUT');
  expect(warnings().filter((text) => /within 20 ms.*"patience"/.test(text))).toHaveLength(1);
});

test('a result that is awaited while the clock stands still says what the run waits for', async () => {
  const warnings = collectWarnings();
  const workflows = {
    nap: { steps: [{ name: 'pause', sleep: '1d' }] },
    ask: { steps: [{ name: 'answer', waitFor: { signal: 'go' } }] },
  };
  const { runtime, advance } = await open(undefined, undefined, { workflows });
  const ending = runtime.run('nap', 5);
  runtime.run('ask').catch(() => {});
  await expect
    .poll(() => warnings().sort())
    .toEqual([
      'The run of ask waits in step "answer" for the signal "go". Send it with runtime.signal().',
      `The run of nap waits in step "pause" until 2030-01-08T08:00:00.000Z, but the test's clock stands at ${NOW}. Call advance() before you await the result.`,
    ]);
  await advance('1d');
  expect((await ending).output).toBe(5);
});

test('stopWorker drops what is in memory: the step in flight runs again, and no other', async () => {
  const calls = [];
  let answerLate;
  const work = (_input, { run }) =>
    calls.push(run.step) === 2 ? new Promise((resolve) => (answerLate = resolve)) : run.step;
  const steps = ['first', 'second', 'third'].map((name) => ({ name, functionName: 'work' }));
  const { runtime, advance, stopWorker } = await open({ steps }, { work }, { patience: 0 });
  const { id } = await runtime.start('main');
  const ending = runtime.result(id);
  const watching = (async () => {
    const events = [];
    for await (const event of runtime.watch(id)) events.push(event);
    return events;
  })();
  await advance();
  const warnings = collectWarnings();
  await stopWorker();
  answerLate('from the stopped worker');
  expect((await ending).steps.map(({ output }) => output)).toEqual(['first', 'second', 'third']);
  expect(calls).toEqual(['first', 'second', 'second', 'third']);
  expect(await watching).toEqual(await runtime.events(id));
  expect((await watching).map(({ type }) => type)).toContain('run.interrupted');
  expect(warnings()).toEqual([]);
});

test("stopWorker drops compiled workflows and a template's timers, and cron goes on by the test's clock", async () => {
  const seen = [];
  const provide = vi.fn(() => ({ execute: () => seen.push(since(opened.now()) / 60_000) }));
  const late = vi.fn();
  const steps = [
    { name: 'note', type: 'custom', provider: 'provider' },
    { name: 'later', template: 'const id = setTimeout($.late, 600); 1' },
  ];
  const opened = await open({ templateType: 'jsontemplate', steps }, { provider: { provide }, late });
  const { runtime, advance, stopWorker } = opened;
  await runtime.schedules.set({ id: 'cron', workflow: 'main', cron: '*/10 * * * *' });
  for (const lives of [1, 2]) {
    await advance('10m');
    expect(provide).toHaveBeenCalledTimes(lives);
    await stopWorker();
  }
  expect(seen).toEqual([10, 20]);
  expect((await runtime.list()).runs.map(({ status }) => status)).toEqual(['completed', 'completed']);
  late.mockClear();
  await new Promise((resolve) => setTimeout(resolve, 650));
  expect(late).not.toHaveBeenCalled();
});

test('runs keep their order across stops, though the clock stands still', async () => {
  const { runtime, advance, stopWorker } = await open({
    runs: { limit: 1 },
    steps: [{ name: 'nap', sleep: '1m' }],
  });
  for (const input of [1, 2, 3, 4, 5]) {
    await runtime.start('main', input);
    await stopWorker();
  }
  await advance('1h');
  const { runs } = await runtime.list();
  expect(runs.map(({ input, endedAt }) => [input, since(endedAt) / 60_000])).toEqual(
    [5, 4, 3, 2, 1].map((n) => [n, n]),
  );
});

test('it changes no global, and two have nothing in common', async () => {
  const before = Object.getOwnPropertyDescriptors(globalThis);
  const workflow = (template) => ({
    steps: [
      { name: 'nap', sleep: '1h' },
      { name: 'say', template },
    ],
  });
  const [one, other] = await Promise.all([open(workflow('1')), open(workflow('2'))]);
  await Promise.all([one, other].map(({ runtime }) => runtime.start('main')));
  await other.advance('1h');
  await one.advance();
  expect((await one.runtime.list()).runs).toMatchObject([{ status: 'waiting' }]);
  expect((await other.runtime.list()).runs).toMatchObject([{ output: 2 }]);
  for (const name of ['Date', 'setTimeout', 'indexedDB', 'IDBKeyRange', 'navigator', 'BroadcastChannel'])
    expect(Object.getOwnPropertyDescriptor(globalThis, name)).toEqual(before[name]);
});

test("it works under the test's fake timers, and beside its stand-in for chrome", async () => {
  vi.useFakeTimers();
  vi.stubGlobal('chrome', { runtime: { id: 'mock' } });
  onTestFinished(() => vi.useRealTimers().unstubAllGlobals());
  const { runtime, advance } = await open({ steps: [{ name: 'nap', sleep: '1d' }] });
  const ending = runtime.run('main', 'rested');
  await advance('1d');
  expect((await ending).output).toBe('rested');
});

test("errors are of the test's own classes, both ways", async () => {
  const early = () => {
    throw new ReturnResultError('early');
  };
  const { runtime } = await open({ steps: [{ name: 'a', template: '$.early()' }] }, { early });
  expect((await runtime.run('main')).output).toBe('early');
  await expect(runtime.start('missing')).rejects.toBeInstanceOf(WorkflowCreationError);
});

test('built workflows find their children', async () => {
  const double = createWorkflow({ id: 'double' })
    .then(createStep({ id: 'twice', execute: ({ inputData }) => inputData * 2 }))
    .commit();
  const workflows = { outer: createWorkflow({ id: 'outer' }).child(double).commit(), 'inner/double': double };
  const { runtime } = await open(undefined, undefined, { workflows });
  expect((await runtime.run('outer', 4)).output).toBe(8);
});

test('without dir and workflows it takes what is registered, and once closed it refuses calls', async () => {
  setupServiceWorkerEnvironment(
    { known: { steps: [{ name: 'a', functionName: 'f' }] } },
    { bindings: { f: () => 7 } },
  );
  const { runtime, close } = await createTestRuntime();
  expect((await runtime.run('known')).output).toBe(7);
  await close();
  await expect(runtime.run('known')).rejects.toMatchObject({ code: 'RUNTIME_CLOSED' });
});

test('bindings win over those of the folder, and stand in for a module that needs chrome', async () => {
  const dir = folderWith({
    'main.yaml':
      "bindings: [{ path: ./tabs }, { path: ./rates }]\nsteps: [{ name: a, template: '[$.title(), $.rate, $.unit]' }]",
    'tabs.ts': 'const { tabs } = chrome;\nexport const title = (): string => tabs.title;',
    'rates.ts': 'export const rate: number = 1;\nexport const unit = "EUR";',
  });
  const warnings = collectWarnings();
  const { runtime } = await open(undefined, { title: () => 'Shop', rate: 2 }, { dir, workflows: undefined });
  expect((await runtime.run('main.yaml')).output).toEqual(['Shop', 2, 'EUR']);
  expect(warnings().join()).toMatch(/tabs\.ts cannot be loaded in Node.*chrome is not defined/);
  await expect(createTestRuntime({ dir })).rejects.toThrow('chrome is not defined');
});

test('an export of such a module that the test does not give fails with the cause', async () => {
  collectWarnings();
  const dir = folderWith({
    'main.yaml': 'steps: [{ name: a, functionName: title }, { name: b, functionName: double }]',
    'bindings.ts': 'const { tabs } = chrome;\nexport const title = () => tabs.title, double = (n) => n * 2;',
  });
  const { runtime } = await open(undefined, { title: () => 1 }, { dir, workflows: undefined });
  expect((await runtime.run('main.yaml')).error.message).toBe(
    `"double" is not among the test's bindings, and bindings.ts cannot be loaded in Node: chrome is not defined`,
  );
});

test('nothing stands in for a module with a syntax error', async () => {
  const dir = folderWith({
    'main.yaml': 'steps: [{ name: a, functionName: f }]',
    'bindings.ts': 'const = ;',
  });
  await expect(createTestRuntime({ dir, bindings: { f() {} } })).rejects.toThrow('Unexpected token');
});

test('a misspelt binding is refused if the real one would run, and any other unused one is warned of', async () => {
  const dir = folderWith({
    'main.yaml': 'steps: [{ name: a, functionName: notify }, { name: b, template: $.amount }]',
    'bindings.ts': 'export const notify = () => "real", spare = 1;',
  });
  await expect(createTestRuntime({ dir, bindings: { notif() {} } })).rejects.toThrow(
    `No workflow names the test's binding "notif". Did you mean "notify"?`,
  );
  const warnings = collectWarnings();
  await open(undefined, { notify() {}, spare: 2, amuont: 3 }, { dir, workflows: undefined });
  expect(warnings()).toEqual([`No workflow names the test's binding "amuont". Did you mean "amount"?`]);
});

test('with load, the modules come from the test runner, so its mocks apply', async () => {
  const folder = folderWith({
    'my flows/main.yaml': 'steps: [{ name: a, functionName: price }]',
    'my flows/bindings.ts': "import { api } from '../api';\nexport const price = (): string => api();",
    'api.ts': 'export const api = () => "real";',
  });
  vi.doMock(join(folder, 'api.ts'), () => ({ api: () => 'mock' }));
  const outputWith = async (load) => {
    const dir = pathToFileURL(join(folder, 'my flows'));
    const { runtime } = await open(undefined, undefined, { dir, load, workflows: undefined });
    return (await runtime.run('main.yaml')).output;
  };
  expect(await outputWith((url) => import(url))).toBe('mock');
  expect(await outputWith(undefined)).toBe('real');
});

test.each([
  [{ dir: 5 }, 'dir must be a path or a file URL'],
  [{ load: true }, 'load must be a function'],
  [{ now: 'noon' }, 'now must be milliseconds since 1970'],
  [{ workflow: {} }, 'options has no key "workflow". Did you mean "workflows"?'],
  [{ concurrency: 0 }, 'concurrency must be a whole number above 0'],
])('%o is refused', (options, message) => expect(createTestRuntime(options)).rejects.toThrow(message));

test('it runs under node --test, where neither Playwright nor a bundler is installed', () => {
  const project = folderWith({
    'nap.test.mjs': `import assert from 'node:assert/strict';
      import { test } from 'node:test';
      import { createTestRuntime } from 'wakeflow/testing';
      test('nap', async () => {
        const { runtime, advance, close } = await createTestRuntime({ workflows: { nap: 'steps: [{ name: nap, sleep: 1d }]' } });
        const { id } = await runtime.start('nap', 5);
        await advance('1d');
        assert.equal((await runtime.get(id)).output, 5);
        await close();
      });`,
  });
  for (const part of ['package.json', 'dist/lib', 'dist/node'])
    cpSync(inRoot(part), join(project, 'node_modules/wakeflow', part), { recursive: true });
  const report = execFileSync(process.execPath, ['--test', '--test-reporter=tap'], {
    cwd: project,
    encoding: 'utf8',
  });
  expect(report).toMatch('# pass 1');
});
