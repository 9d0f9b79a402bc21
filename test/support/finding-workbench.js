import { temporaryFolder } from '../../dist/node/tools.js';
import { buildWorkerExtension } from '../../scripts/lib/bundle.mjs';
import { addWorkbenchPage, useWorkbench } from './workbench.js';

/** A workbench in someone's own extension, whose workflows wait, fail and have children. */
export async function useFindingWorkbench(options) {
  const folder = temporaryFolder();
  await buildWorkerExtension(folder, 'test/fixtures/finding-worker.js');
  await addWorkbenchPage(folder);
  return useWorkbench(folder, options);
}
