import { afterAll, beforeAll } from 'vitest';
import { buildWorkerExtension } from '../../scripts/lib/bundle.mjs';
import { launchExtension, temporaryFolder } from '../../scripts/lib/launch.mjs';

/** An extension with that fixture as its worker, open for the tests of one file or suite. */
export function useExtension(fixture, options) {
  const extension = {
    async call(...message) {
      const { value, error } = await extension.send(message);
      if (error) throw Object.assign(new Error(), error);
      return value;
    },
  };
  beforeAll(async () => {
    const folder = temporaryFolder();
    await buildWorkerExtension(folder, `test/fixtures/${fixture}`, options);
    Object.assign(extension, await launchExtension(folder));
  });
  afterAll(() => extension.close());
  return extension;
}
