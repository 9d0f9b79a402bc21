import { afterAll, beforeAll } from 'vitest';
import { buildWorkerExtension } from '../../scripts/lib/bundle.mjs';
import { launchExtension, temporaryFolder } from '../../scripts/lib/launch.mjs';

/** An extension with that fixture as its worker, open for the tests of one file or suite. */
export function useExtension(fixture, options) {
  const folder = temporaryFolder();
  const profile = temporaryFolder();
  const extension = {
    build: (changes) => buildWorkerExtension(folder, `test/fixtures/${fixture}`, { ...options, ...changes }),
    launch: async () => Object.assign(extension, await launchExtension(folder, { profile })),
    /** Installs what was built anew, as an update does. */
    async reload() {
      const { context, page } = extension;
      const address = page.url();
      await page.goto('chrome://extensions');
      await page.evaluate(() =>
        chrome.developerPrivate.updateProfileConfiguration({ inDeveloperMode: true }),
      );
      const started = context.waitForEvent('serviceworker');
      await page.evaluate((id) => chrome.developerPrivate.reload(id), new URL(address).host);
      await started;
      await page.goto(address);
    },
    async call(...message) {
      const { value, error } = await extension.send(message);
      if (error) throw Object.assign(new Error(), error);
      return value;
    },
  };
  beforeAll(() => extension.build().then(extension.launch));
  afterAll(() => extension.close());
  return extension;
}
