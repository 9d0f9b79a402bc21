import { launchExtension as launch } from '../../dist/node/testing.js';
import { LEAN_ARGS } from '../../scripts/lib/lean-browser.mjs';

/** The package's `launchExtension`, with a browser that starts in half the time. */
export const launchExtension = (folder, options) =>
  launch(folder, { ...options, args: [...LEAN_ARGS, ...(options?.args ?? [])] });
