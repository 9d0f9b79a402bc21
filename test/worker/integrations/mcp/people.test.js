// @module-tag long
import { afterAll, expect, test } from 'vitest';
import { temporaryFolder } from '../../../../dist/node/tools.js';
import { buildWorkerExtension } from '../../../../scripts/lib/bundle.mjs';
import { serveFolder } from '../../../support/callers.js';
import { calling, useEverything, useTracker } from '../../../support/mcp-servers.js';
import { addWorkbenchPage, useWorkbench } from '../../../support/workbench.js';

const [tracker, everything] = await Promise.all([useTracker(2026), useEverything('streamableHttp')]);
const site = await serveFolder(temporaryFolder(), '<!doctype html><title>Site</title>');
afterAll(site.close);
const servers = { tracker: { url: tracker.url, requireToolApproval: true }, everything: { url: everything } };
const workflows = {
  'paint.yaml': calling({ tool: 'tracker_paint' }),
  'form.yaml': calling({ tool: 'everything_trigger-elicitation-request' }),
  'editors.yaml': calling({ tool: 'tracker_create', roles: ['editor'] }),
  'owners.yaml': calling({ tool: 'tracker_create', roles: ['owner'] }),
  'no-roles.yaml': calling({ tool: 'tracker_create' }),
};
const folder = temporaryFolder();
const matches = ['http://127.0.0.1/*'];
await buildWorkerExtension(folder, 'test/fixtures/mcp-worker.js', {
  define: { SERVERS: JSON.stringify(servers), WORKFLOWS: JSON.stringify(workflows) },
  manifest: { host_permissions: matches, externally_connectable: { matches } },
});
await addWorkbenchPage(folder);
const { extension, client, page, click, alerts, hasStatus, expectSound } = await useWorkbench(folder);

async function show(workflow, input) {
  const { id } = await client.start(workflow, input);
  await page().evaluate((run) => workbench.showRun(run), id);
  return page().getByRole('form', { name: 'Signal for call' });
}

test('the workbench shows an approval and a question as text, and answers them', async () => {
  tracker.question = '<img src=x> Which colour?';
  const form = await show('paint.yaml', { title: '<b>door</b>' });
  await form.getByRole('heading', { name: 'Call the tool "paint" of the MCP server "tracker"?' }).waitFor();
  expect(await form.locator('pre').textContent()).toBe('{\n  "title": "<b>door</b>"\n}');
  expect(await form.getByRole('textbox').count()).toBe(0);
  await expectSound('mcp-approval');
  await extension.stopWorker();
  await click('approve');
  await form.getByText('<img src=x> Which colour?').waitFor();
  expect(await form.locator('.wf-required').allTextContents()).toEqual(['colour']);
  await click('accept');
  await alerts('colour');
  await form.getByLabel('colour').selectOption('blue');
  await click('accept');
  await hasStatus('completed');
  expect(tracker.answers).toEqual([{ action: 'accept', content: { colour: 'blue' } }]);
});

test('every kind of field that MCP allows is in the form', async () => {
  const form = await show('form.yaml');
  await form.getByLabel('String', { exact: true }).fill('N');
  await form.getByLabel(/^Titled Single/).selectOption({ label: 'Wonder Woman' });
  await form.getByLabel(/^Titled Multiple/).selectOption([{ label: 'Salmon' }, { label: 'Trout' }]);
  await form.getByLabel(/^Legacy/).selectOption({ label: 'Dogs' });
  await form.getByText('Your full, legal name').waitFor();
  await expectSound('mcp-form');
  await click('accept');
  await hasStatus('completed');
  const [{ output }] = (await client.list({ workflow: 'form.yaml' })).runs;
  expect(JSON.parse(output.at(-1).text.replace(/^[^{]*/, '')).content).toMatchObject({
    name: 'N',
    integer: 42,
    untitledMultipleSelectEnum: ['Guitar'],
    titledSingleSelectEnum: 'hero-3',
    titledMultipleSelectEnum: ['fish-2', 'fish-3'],
    legacyTitledEnum: 'pet-2',
  });
});

test.each([
  ['editors.yaml', undefined],
  ['owners.yaml', 'FORBIDDEN'],
  ['no-roles.yaml', 'FORBIDDEN'],
])('an editor from outside who approves %s gets %s', async (workflow, code) => {
  await page().goto(site.origin);
  const ask = (method, params) =>
    page().evaluate(
      (args) => chrome.runtime.sendMessage(...args),
      [extension.extensionId, { wakeflow: 1, method, params }],
    );
  const { id } = (await ask('start', { workflow, input: {} })).data;
  await expect.poll(async () => (await client.get(id)).status).toBe('waiting');
  const { signal } = (await client.get(id)).steps[0].waitingFor;
  expect((await ask('signal', { id, name: signal, payload: { action: 'approve' } })).error?.code).toBe(code);
  await expect.poll(() => tracker.calls).toHaveLength(code ? 0 : 1);
});
