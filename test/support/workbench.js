import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import AxeBuilder from '@axe-core/playwright';
import { afterAll, beforeEach, expect } from 'vitest';
import { temporaryFolder } from '../../dist/node/tools.js';
import { bundleScript } from '../../scripts/lib/bundle.mjs';
import { replaceText } from '../../scripts/lib/editor.mjs';
import { inRoot } from '../../scripts/lib/root.mjs';
import { launchExtension } from './launch.js';

/** Runs in a page of the extension. */
function forgetDrafts() {
  localStorage.clear();
  return new Promise((resolve) => {
    indexedDB.deleteDatabase('wakeflow-workbench').onsuccess = () => resolve();
  });
}

/** Runs in a page of the extension. It waits behind a deletion or an upgrade, and creates no database. */
function readDrafts() {
  return new Promise((resolve) => {
    const opening = indexedDB.open('wakeflow-workbench');
    opening.onupgradeneeded = () => opening.transaction.abort();
    opening.onerror = () => resolve([]);
    opening.onsuccess = () => {
      if (opening.result.objectStoreNames.length === 0) return resolve(opening.result.close() ?? []);
      const reading = opening.result.transaction('drafts').objectStore('drafts').getAll();
      reading.onsuccess = () => resolve(reading.result.map(({ content }) => content));
      opening.result.close();
    };
  });
}

/** Gives an extension a page that mounts the workbench, as its author would. */
export async function addWorkbenchPage(folder) {
  await bundleScript('test/fixtures/mounting-page.js', { outfile: join(folder, 'page.js') });
  writeFileSync(
    join(folder, 'workbench.html'),
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>Own</title><link rel="stylesheet" href="page.css"><main></main><script src="page.js"></script>',
  );
}

/** What a user does in a workbench page. Each test of the file gets a new page without drafts, which must not throw. */
export async function useWorkbench(folder = inRoot('dist/extension'), options = {}) {
  const extension = await launchExtension(folder, { viewport: { width: 1400, height: 900 }, ...options });
  afterAll(extension.close);
  const errors = [];
  let page;

  const adopt = (opened) => {
    page = opened;
    page.setDefaultTimeout(20_000);
    page.on('dialog', (dialog) => dialog.accept());
    page.on('pageerror', (error) => errors.push(error));
  };
  const deleteDrafts = () => extension.page.evaluate(forgetDrafts);
  const open = async () => {
    adopt(await extension.context.newPage());
    await page.goto(`chrome-extension://${extension.extensionId}/workbench.html`);
  };
  beforeEach(async () => {
    await open();
    return async () => {
      for (const other of extension.context.pages()) if (other !== extension.page) await other.close();
      await deleteDrafts();
      expect(errors.splice(0)).toEqual([]);
    };
  });

  const byRole = (role) => (name) => page.getByRole(role, { name, exact: true });
  const [button, region, textbox] = ['button', 'region', 'textbox'].map(byRole);
  const click = (name) => button(name).click();

  async function openFile(label, name, content) {
    const path = join(temporaryFolder(), name);
    writeFileSync(path, content);
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), click(label)]);
    await chooser.setFiles(path);
  }

  return {
    extension,
    client: extension.client,
    page: () => page,
    open,
    adopt,
    button,
    region,
    textbox,
    click,
    openFile,
    deleteDrafts,
    storedDrafts: () => extension.page.evaluate(readDrafts),
    write: (name, text) => replaceText(textbox(name), text),
    shows: (name, text) => region(name).filter({ hasText: text }).waitFor(),
    alerts: (text) => page.getByRole('alert').filter({ hasText: text }).waitFor(),
    hasStatus: (status) => region('Run').getByRole('status').filter({ hasText: status }).waitFor(),
    choose: (label, value) => byRole('combobox')(label).selectOption(value),
    node: (name) => region('Graph').getByRole('button', { name }),

    async downloaded(label) {
      const [download] = await Promise.all([page.waitForEvent('download'), click(label)]);
      return readFileSync(await download.path(), 'utf8');
    },

    async runDraft(name, yaml) {
      await openFile('Open', name, yaml);
      await page
        .getByRole('option', { name: `${name} (draft)`, selected: true })
        .waitFor({ state: 'attached' });
      await click('Run');
    },

    /** Narrow and dark, then wide and light. With `SCREENSHOTS=folder` it saves a picture of each. */
    async expectSound(name) {
      for (const [colorScheme, width] of Object.entries({ dark: 400, light: 1400 })) {
        await page.emulateMedia({ colorScheme });
        await page.setViewportSize({ width, height: 900 });
        const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
        const serious = violations.filter(({ impact }) => ['serious', 'critical'].includes(impact));
        expect(serious.map(({ id, nodes }) => `${id} ${nodes[0].html} ${nodes[0].failureSummary}`)).toEqual(
          [],
        );
        const whole = await page.evaluate(() => {
          const { scrollWidth, scrollHeight } = document.documentElement;
          return { width: scrollWidth, height: scrollHeight };
        });
        expect(whole.width).toBeLessThanOrEqual(width);
        if (!process.env.SCREENSHOTS) continue;
        await page.setViewportSize(whole);
        await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${colorScheme}.png`) });
      }
    },
  };
}
