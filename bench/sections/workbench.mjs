import { launchExtension } from '../../dist/node/testing.js';
import { replaceText } from '../../scripts/lib/editor.mjs';
import { inRoot } from '../../scripts/lib/root.mjs';
import { using } from '../hosts.mjs';
import { printTable } from '../report.mjs';
import { inTurns } from '../timing.js';

const LARGE_OUTPUT = `templateType: jsonata
steps: [{ name: large, template: '[1..50000].{ "n": $, "text": $pad("", 180, "x") }' }]`;

/** The shipped extension with that many runs stored, and its workbench open on them. */
async function openWith(count) {
  const extension = await launchExtension(inRoot('dist/extension'), {
    viewport: { width: 1400, height: 900 },
  });
  const { client, context, extensionId } = extension;
  const { id } = await client.run('tab-visit.yaml', {
    title: 'Kettles',
    url: 'https://shop.example/kettles',
  });
  const { runs, ...rest } = await client.export();
  const copy = (age) => {
    const time = (Number.parseInt(id.replace('-', '').slice(0, 12), 16) - age * 1000)
      .toString(16)
      .padStart(12, '0');
    return { ...runs[0], key: undefined, id: `${time.slice(0, 8)}-${time.slice(8)}${id.slice(13)}` };
  };
  for (let stored = 1; stored < count; stored += 2500) {
    const copies = Array.from({ length: Math.min(2500, count - stored) }, (_, index) => copy(stored + index));
    await client.import(JSON.stringify({ ...rest, runs: copies }));
  }
  for (const other of context.pages()) if (other !== extension.page) await other.close();
  const page = await context.newPage();
  await page.goto(`chrome-extension://${extensionId}/workbench.html`);
  await page.getByRole('button', { name: 'Runs' }).click();
  await page.getByRole('button', { name: 'completed' }).first().waitFor();
  return { ...extension, page };
}

/** Runs in the page. Milliseconds from an action until the frame in which `selector` shows something else. */
async function timeUntilChanged([action, selector]) {
  const text = () => document.querySelector(selector)?.textContent;
  const rows = [...document.querySelectorAll('.wf-runs button')];
  const actions = {
    page: () => [...document.querySelectorAll('button')].find((one) => one.textContent === 'Older').click(),
    open: () => rows.find((row) => row.ariaPressed !== 'true').click(),
    filter() {
      const select = document.querySelector('[aria-label="Status"]');
      select.value = select.value === 'failed' ? 'completed' : 'failed';
      select.dispatchEvent(new Event('change'));
    },
    start: () =>
      chrome.runtime.sendMessage({ wakeflow: 1, method: 'start', params: { workflow: 'har-by-host.yaml' } }),
  };
  const [before, began] = [text(), performance.now()];
  actions[action]();
  while (text() === undefined || text() === before) await new Promise(requestAnimationFrame);
  return performance.now() - began;
}

async function longestPause({ page }) {
  await page.getByRole('button', { name: 'Write' }).click();
  await page.getByRole('button', { name: 'New' }).click();
  await replaceText(page.getByRole('textbox', { name: 'Workflow file' }), LARGE_OUTPUT);
  await page.evaluate(() => {
    globalThis.pauses = [0];
    const note = (list) => pauses.push(...list.getEntries().map(({ duration }) => duration));
    new PerformanceObserver(note).observe({ type: 'longtask' });
  });
  const began = performance.now();
  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await page.getByText('50,000 items').waitFor();
  const time = performance.now() - began;
  await page.getByRole('region', { name: 'Graph' }).getByRole('button').click();
  await page.getByRole('region', { name: 'Output of the step' }).waitFor();
  return [time, await page.evaluate(() => Math.max(...pauses))];
}

export const workbench = () =>
  using(openWith(1000), (small) =>
    using(openWith(100_000), async (large) => {
      const rows = [];
      for (const [label, ...step] of [
        ['a new run shows', 'start', '.wf-runs'],
        ['opening a run', 'open', '[aria-label="Run"] .wf-small'],
        ['the next page', 'page', '.wf-runs'],
        ['another filter', 'filter', '.wf-runs'],
      ]) {
        const times = await inTurns({ small, large }, 11, async ({ page }) => {
          await page.waitForTimeout(300);
          return page.evaluate(timeUntilChanged, step);
        });
        rows.push([label, times.small, times.large, times.large / times.small]);
      }
      printTable(
        'The workbench as the history grows',
        ['action', '1,000 runs, ms', '100,000 runs, ms', 'ratio'],
        rows,
      );
      printTable(
        'A 10 MB output in the workbench',
        ['until it shows, ms', "the page's longest task, ms"],
        [await longestPause(small)],
      );
    }),
  );
