import { chromium } from 'playwright';
import { launchExtension } from '../dist/node/testing.js';
import { findBrowser, temporaryFolder } from '../dist/node/tools.js';
import { buildWorkerExtension, bundleScript } from '../scripts/lib/bundle.mjs';
import { caller, send } from '../scripts/lib/send.mjs';
import { withPeer } from './peer.mjs';

/** A script of `bench/workers` as the worker of an extension, in a new browser. */
export async function openWorker(script, options) {
  const folder = temporaryFolder();
  await buildWorkerExtension(folder, `bench/workers/${script}`, { ...withPeer, ...options });
  const extension = await launchExtension(folder);
  return { ...extension, call: caller((message) => send(extension, message)) };
}

/** The same in a web page, where code may be generated. */
export async function openPage(script, options) {
  const { outputFiles } = await bundleScript(`bench/workers/${script}`, {
    ...withPeer,
    ...options,
    write: false,
  });
  const browser = await chromium.launch({
    executablePath: findBrowser(),
    args: ['--enable-precise-memory-info', '--js-flags=--expose-gc'],
  });
  const page = await browser.newPage();
  await page.addScriptTag({ content: outputFiles[0].text });
  return {
    page,
    call: caller((message) => page.evaluate((sent) => call(sent), message)),
    close: () => browser.close(),
  };
}

export async function using(opening, work) {
  const host = await opening;
  try {
    return await work(host);
  } finally {
    await host.close();
  }
}
