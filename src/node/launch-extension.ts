import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
// biome-ignore lint/suspicious/noTsIgnore: it is an error only where Playwright is not installed
/** @ts-ignore Playwright is optional. Only a comment of this form reaches the declarations. */
import type { BrowserContext, BrowserType, Page } from 'playwright';
import { createClient } from '../messaging/client/client.js';
import type { Client } from '../messaging/client/client-types.js';
import { deliver, extensionRoute } from '../messaging/client/extension-route.js';
import { messageOf } from '../values/dictionary.js';
import { findBrowser } from './find-browser.js';
import { forgetOutdatedWorker } from './outdated-worker.js';
import { loadChromium } from './playwright.js';
import { startUpLog } from './start-up-log.js';
import { removeFolder, temporaryFolder } from './temporary-folder.js';

/** Playwright's options for a persistent context. `args` add to those that load the extension. */
export type LaunchOptions = NonNullable<Parameters<BrowserType['launchPersistentContext']>[1]> & {
  /** The browser's data folder. By default a new one, which `close` removes. */
  profile?: string;
};

export interface LaunchedExtension {
  /** After `restartBrowser` this is a new one. */
  readonly context: BrowserContext;
  /** A page of the extension, from which `client` sends its messages. After `restartBrowser` this is a new one. */
  readonly page: Page;
  extensionId: string;
  /** It has the rights of the extension's own pages, and outlives stops and restarts. */
  client: Client;
  /** Stops the browser's service workers as Chrome does, without warning. The next event starts them anew. */
  stopWorker(): Promise<void>;
  /** Kills the browser, and starts it again with the same data. */
  restartBrowser(): Promise<void>;
  close(): Promise<void>;
}

const START_MS = 15_000;
/** How long a worker has to show that it has outlived an error. */
const GRACE_MS = 1000;

/** A page of the extension, once the browser has begun to run its worker. */
async function openPage(context: BrowserContext): Promise<Page | undefined> {
  const worker = context.serviceWorkers().find((one) => one.url().startsWith('chrome-extension:'));
  if (!worker) return undefined;
  const page = await context.newPage();
  // Any file of the extension makes a page that can send it messages.
  await page.goto(new URL('/manifest.json', worker.url()).href);
  return page;
}

const stateOfWorker = (page: Page) =>
  page.evaluate(async () => {
    const registration = await navigator.serviceWorker.getRegistration();
    return registration && (registration.active ? 'active' : 'installing');
  });

/** A worker that is stopped before it is active is not started again. */
async function untilActive(context: BrowserContext, loggedError: () => string | undefined): Promise<Page> {
  const deadline = Date.now() + START_MS;
  let page: Page | undefined;
  let erredAt: number | undefined;
  for (; ; await sleep(20)) {
    page ??= await openPage(context);
    const now = Date.now();
    const state = page && (await stateOfWorker(page));
    if (page && state === 'active') return page;
    const error = loggedError();
    if (error) erredAt ??= now;
    const hasFailed = !state && erredAt !== undefined && now > erredAt + GRACE_MS;
    if (!hasFailed && now < deadline) continue;
    const unseen = 'Does its manifest name a service worker? Branded Chrome cannot load one: use Chromium.';
    throw new Error(
      error ?? (page ? 'Its worker did not become active. Does it import a file that is not there?' : unseen),
    );
  }
}

async function openBrowser(folder: string, profile: string, options: LaunchOptions) {
  const log = startUpLog(profile);
  const loading = [`--disable-extensions-except=${folder}`, `--load-extension=${folder}`];
  const context = await loadChromium().launchPersistentContext(profile, {
    executablePath: options.executablePath ?? findBrowser(),
    ...options,
    args: [...loading, ...log.args, ...(options.args ?? [])],
  });
  try {
    const page = await untilActive(context, log.error);
    return { context, page, extensionId: new URL(page.url()).host };
  } catch (error) {
    await context.close();
    throw new Error(`The extension in ${folder} did not start. ${messageOf(error)}`, { cause: error });
  }
}

async function kill(context: BrowserContext): Promise<void> {
  const session = await context.browser()?.newBrowserCDPSession();
  const processes = (await session?.send('SystemInfo.getProcessInfo'))?.processInfo;
  if (!processes) return context.close();
  const closed = context.waitForEvent('close');
  for (const { id } of processes) {
    try {
      process.kill(id, 'SIGKILL');
    } catch {
      // It has ended with its parent.
    }
  }
  await closed;
}

/** Opens an unpacked extension in Chromium, headless by default. Its worker has to call `serveExtension` for `client` to work. */
export async function launchExtension(
  folder: string,
  { profile, ...options }: LaunchOptions = {},
): Promise<LaunchedExtension> {
  const path = resolve(folder);
  if (!existsSync(join(path, 'manifest.json')))
    throw new Error(`${path} has no manifest.json. Has the extension been built?`);
  const data = profile ?? temporaryFolder();
  if (profile) forgetOutdatedWorker(profile, path);
  let browser = await openBrowser(path, data, options);
  let restarting: Promise<void> | undefined;
  // Code that Playwright evaluates in a worker may use `eval`, so everything goes by message.
  const route = extensionRoute(async (delivery) => {
    await restarting;
    const json = await browser.page.evaluate(
      `(${deliver})(JSON.parse(${JSON.stringify(JSON.stringify(delivery))})).then(JSON.stringify)`,
    );
    return json && JSON.parse(json as string);
  });
  return {
    get context() {
      return browser.context;
    },
    get page() {
      return browser.page;
    },
    extensionId: browser.extensionId,
    client: createClient(route),
    async stopWorker() {
      const session = await browser.context.newCDPSession(browser.page);
      await session.send('ServiceWorker.enable');
      await session.send('ServiceWorker.stopAllWorkers');
      await session.detach();
    },
    restartBrowser() {
      restarting = kill(browser.context).then(async () => {
        browser = await openBrowser(path, data, options);
      });
      return restarting;
    },
    async close() {
      await browser.context.close();
      if (!profile) removeFolder(data);
    },
  };
}
