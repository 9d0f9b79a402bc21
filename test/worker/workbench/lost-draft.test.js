// @module-tag long
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { valueFiles } from '../../support/value-files.js';
import { useWorkbench } from '../../support/workbench.js';

const profile = temporaryFolder();
const { extension, page, click, write, alerts, storedDrafts } = await useWorkbench(undefined, { profile });

test('a draft whose file is lost is named, and the others are kept', async () => {
  await click('New');
  await write('Workflow file', '# kept');
  await expect.poll(storedDrafts).toEqual(['# kept']);
  await extension.page.evaluate(
    (content) =>
      new Promise((resolve) => {
        indexedDB.open('wakeflow-workbench').onsuccess = ({ target: { result: database } }) => {
          const transaction = database.transaction('drafts', 'readwrite');
          transaction.objectStore('drafts').put({ path: 'large.yaml', part: 'text', content });
          transaction.oncomplete = () => resolve(database.close());
        };
      }),
    randomBytes(150_000).toString('hex'),
  );
  for (const file of valueFiles(profile)) rmSync(file);
  await page().evaluate(() => dispatchEvent(new Event('focus')));
  await alerts('lost a draft of large.yaml');
  expect(await storedDrafts()).toEqual(['# kept']);
});
