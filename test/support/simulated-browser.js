import { onTestFinished, vi } from 'vitest';
import { createRuntimeOn, partsOf, Registry, WorkflowCache } from '../../dist/lib/internal.js';
import { Browser } from '../../scripts/simulation/browser.mjs';

/** It does not fit while the disk is `nearly` full. */
export const LARGE = 'large '.repeat(3000);

/**
 * The simulation's browser, for a test that plays one case by hand. Each life of the worker registers `world.files` anew.
 * The binding `call` notes its input in `world.calls`, after `ms`, and throws in its first `fails` attempts.
 */
export function simulatedBrowser(files, options = {}, bindings = {}) {
  const browser = new Browser(1, () => {});
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  let life;
  const delay = (ms) => new Promise((resolve) => life.platform.after(ms, resolve));
  const call = async ({ what, ms, fails = 0, isLarge }, { run }) => {
    if (ms) await delay(ms);
    if (run.attempt <= fails) throw new Error(`${what} fails`);
    world.calls.push(what);
    return isLarge ? LARGE : undefined;
  };
  const launch = () => {
    const made = browser.createLife(world.stop);
    const registry = new Registry();
    for (const [path, file] of Object.entries(world.files)) registry.addFile(path, file);
    const workflowOptions = { creationTimeBindings: { call, ...bindings } };
    made.runtime = createRuntimeOn(made.platform, new WorkflowCache(registry, made.platform), {
      ...options,
      workflowOptions,
    });
    return made;
  };
  const world = {
    browser,
    files,
    delay,
    calls: [],
    warnings: () => warn.mock.calls.map(String),
    get runtime() {
      life ??= launch();
      life.noteEvent();
      return life.runtime;
    },
    stop() {
      life?.stop();
      life = undefined;
    },
    update(changed) {
      world.stop();
      world.files = changed;
      return world.runtime;
    },
    advance: (ms) => browser.advance(ms),
    /** Lets up to a minute pass until the promise has settled. */
    async settle(promise) {
      let isSettled = false;
      void Promise.allSettled([promise]).then(() => (isSettled = true));
      await browser.advance(60_000, () => isSettled);
      if (!isSettled) throw new Error('No answer came within a minute');
      return promise;
    },
    /** `origin` is that of an outside caller. Gives the run's id. */
    start: async (path, input, given, origin) =>
      (await world.settle(partsOf(world.runtime).starter.start(path, input, given, origin))).id,
    get: (id) => world.settle(world.runtime.get(id)),
    list: async (filter) =>
      (await world.settle(world.runtime.list({ limit: 1000, summary: true, ...filter }))).runs,
    async stopEvery(ms, times) {
      for (let count = 0; count < times; count++) await browser.advance(ms).then(world.stop);
    },
  };
  browser.onAlarm = () => world.runtime && life.wake();
  return world;
}

/** A step that calls the binding `call`. */
export const calling = (name, { what = name, ms, fails, isLarge, ...step } = {}) => ({
  name,
  functionName: 'call',
  inputTemplate: `(${JSON.stringify({ what, ms, fails, isLarge })})`,
  ...step,
});
