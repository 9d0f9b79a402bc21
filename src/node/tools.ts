// What the repository's own scripts use. The package does not export it.

export { sampleOf } from '../workflow/files/paths.js';
export { helpFor } from '../workflow/load/key-help.js';
export { collectWorkflows, listFolder } from './collect-workflows.js';
export { findBrowser, findOnPath } from './find-browser.js';
export { isFile } from './find-module.js';
export { forgetOutdatedWorker } from './outdated-worker.js';
export { virtualModule } from './plugin/virtual-module.js';
export { readJson, readText } from './read-text.js';
export { temporaryFolder } from './temporary-folder.js';
