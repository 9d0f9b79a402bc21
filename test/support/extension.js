import { afterAll, beforeAll } from 'vitest';
import { temporaryFolder } from '../../dist/node/tools.js';
import { buildWorkerExtension } from '../../scripts/lib/bundle.mjs';
import { caller, send } from '../../scripts/lib/send.mjs';
import { launchExtension } from './launch.js';

/** An extension with that fixture as its worker, open for the tests of one file or suite. */
export function useExtension(fixture, options, launchOptions) {
  const folder = temporaryFolder();
  const extension = {
    build: (changes) => buildWorkerExtension(folder, `test/fixtures/${fixture}`, { ...options, ...changes }),
    /** Installs what was built anew, as an update does. */
    async reload() {
      const { context, page, extensionId } = extension;
      const address = page.url();
      await page.goto('chrome://extensions');
      await page.evaluate(() =>
        chrome.developerPrivate.updateProfileConfiguration({ inDeveloperMode: true }),
      );
      const started = context.waitForEvent('serviceworker');
      await page.evaluate((id) => chrome.developerPrivate.reload(id), extensionId);
      await started;
      await page.goto(address);
    },
    call: caller((message) => send(extension, message)),
  };
  beforeAll(async () => {
    await extension.build();
    Object.setPrototypeOf(extension, await launchExtension(folder, launchOptions));
  });
  afterAll(() => extension.close());
  return extension;
}
