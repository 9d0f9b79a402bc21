import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { caller, send } from '../../../scripts/lib/send.mjs';
import { buildWith, withEachBundler } from '../../support/bundlers.js';
import { launchExtension } from '../../support/launch.js';
import { partsIn, projectWith, writeFiles } from '../../support/project.js';
import { LONG } from '../../support/tags.js';

const MANIFEST = {
  manifest_version: 3,
  name: 'Parts',
  version: '1',
  background: { service_worker: 'worker.js', type: 'module' },
  permissions: ['alarms'],
};

// It calls what the test names, so that its own words keep no part.
const WORKER = `import { modules, workflows } from 'virtual:wakeflow';
  import * as library from 'wakeflow/service-worker';
  library.setupServiceWorkerEnvironment(workflows, modules);
  const runtime = library.createRuntime();
  const { set, list } = runtime.schedules;
  const methods = { ...runtime, set, list, add: (files) => library.setupServiceWorkerEnvironment(files) };
  chrome.runtime.onMessage.addListener(([name, ...args], _sender, respond) => {
    (async () => methods[name](...args))().then((value) => respond({ value }), ({ message }) => respond({ error: { message } }));
    return true;
  });`;

const waitingFor = (template, head = '') => `${head}
steps:
  - { name: ask, waitFor: { signal: go } }
  - name: end
    template: '${template}'`;
const IN_JSONATA = waitingFor('$outputs.ask + 1', 'templateType: jsonata');

/** Installs one version after another in one browser profile. */
function updates(bundler = 'esbuild') {
  const [root, profile] = [projectWith({ 'worker.js': WORKER }), temporaryFolder()];
  let extension;
  onTestFinished(() => extension?.close());
  return async (workflow, options) => {
    await extension?.close();
    writeFiles(root, { 'workflows/a.yaml': workflow });
    expect((await buildWith(bundler, root, options)).errors).toBe('');
    writeFiles(root, { 'dist/manifest.json': JSON.stringify(MANIFEST) });
    extension = await launchExtension(join(root, 'dist'), { profile });
    const parts = partsIn(readFileSync(join(root, 'dist/worker.js'), 'utf8'));
    return { call: caller((message) => send(extension, message)), parts };
  };
}

async function startWaiting(call) {
  const { id } = await call('start', 'a.yaml', {});
  await expect.poll(async () => (await call('get', id)).status).toBe('waiting');
  return id;
}

withEachBundler((bundler) => {
  test(`${bundler} ships what is used or kept, and the rest is named`, async () => {
    const { call, parts } = await updates(bundler)(IN_JSONATA, { keep: ['cron'] });
    expect(parts).toEqual(['jsonata', 'cron']);
    const id = await startWaiting(call);
    await call('signal', id, 'go', 1);
    expect((await call('result', id)).output).toBe(2);
    expect(await call('set', { id: 's', workflow: 'a.yaml', cron: '0 9 * * *' })).toHaveProperty('nextAt');
    await call('add', { 'text.yaml': IN_JSONATA, 'object.yaml': { steps: [{ name: 'a', goto: 'b' }] } });
    await expect(call('run', 'text.yaml')).rejects.toThrow("keep: ['yaml']");
    await expect(call('run', 'object.yaml')).rejects.toThrow("keep: ['checks']");
  });
});

test('a run goes on as it began after an update, with no YAML parser', LONG, async () => {
  const install = updates();
  const id = await startWaiting((await install(IN_JSONATA)).call);
  const { call, parts } = await install(IN_JSONATA.replace('+ 1', '+ 100'));
  expect(parts).toEqual(['jsonata']);
  await call('signal', id, 'go', 1);
  expect((await call('result', id)).output).toBe(2);
});

test('a run from before the plugin goes on if its text is still the same', LONG, async () => {
  const install = updates();
  const id = await startWaiting((await install(IN_JSONATA, { check: false })).call);
  const { call } = await install(IN_JSONATA);
  await call('signal', id, 'go', 1);
  expect((await call('result', id)).output).toBe(2);
});

test.each([
  ['jsontemplate', waitingFor('$.outputs.ask + 1')],
  ['schema', `inputSchema: { type: object }\n${IN_JSONATA}`],
  ['yaml', `# As it was.\n${IN_JSONATA}`, { check: false }],
])(
  'an older run that needs %s pauses, names the option, and goes on with it',
  LONG,
  async (part, first, options) => {
    const install = updates();
    const id = await startWaiting((await install(first, options)).call);
    const without = await install(IN_JSONATA);
    await without.call('signal', id, 'go', 1);
    await expect
      .poll(() => without.call('get', id))
      .toMatchObject({ status: 'paused', error: { message: expect.stringContaining(`keep: ['${part}']`) } });
    const { call } = await install(IN_JSONATA, { keep: [part] });
    await call('resume', id);
    expect((await call('result', id)).output).toBe(2);
  },
);

test('a signal whose schema cannot be checked is refused, and the run waits on', LONG, async () => {
  const install = updates();
  const id = await startWaiting(
    (await install(IN_JSONATA.replace('signal: go', 'signal: go, schema: true'))).call,
  );
  const { call } = await install(IN_JSONATA);
  await expect(call('signal', id, 'go', 1)).rejects.toThrow(/cannot be checked.*keep: \['schema'\]/);
  expect((await call('get', id)).status).toBe('waiting');
});

test('a cron schedule without the parser fails its tick by name, and stays', LONG, async () => {
  const install = updates();
  const schedule = { id: 's', workflow: 'a.yaml', cron: '* * * * * *' };
  await (await install(IN_JSONATA, { keep: ['cron'] })).call('set', schedule);
  const { call } = await install(IN_JSONATA);
  const failed = async () => JSON.stringify(await call('get', (await call('list'))[0].lastRunId));
  await expect.poll(failed).toMatch("keep: ['cron']");
  await expect(call('set', schedule)).rejects.toThrow("keep: ['cron']");
});
