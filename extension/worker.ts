import { modules, workflows } from 'virtual:wakeflow';
import {
  createRuntime,
  logger,
  serveExtension,
  setupServiceWorkerEnvironment,
} from 'wakeflow/service-worker';
import { ON_EACH_TAB, readPage } from './read-page.js';

setupServiceWorkerEnvironment(workflows, modules);
const runtime = createRuntime({ retention: { maxRuns: 100_000 } });
serveExtension(runtime, { drafts: true });

// An extension that is loaded by a flag is installed at every start, which is how `npm start` gets the workbench.
chrome.runtime.onInstalled.addListener(({ reason }) => {
  if (reason === 'install') void chrome.tabs.create({ url: 'workbench.html' });
});

const isWebPage = (url = '') => /^https?:/.test(url);

// The click also grants access to that one tab.
chrome.action.onClicked.addListener(({ id, url }) =>
  chrome.tabs.create({ url: isWebPage(url) ? `workbench.html?tab=${id}` : 'workbench.html' }),
);

const chosenWorkflow = async () =>
  (await chrome.storage.local.get(ON_EACH_TAB))[ON_EACH_TAB] as string | undefined;

async function runOnTab(tabId: number, { status }: { status?: string }, { url, incognito }: chrome.tabs.Tab) {
  // Without the optional permission a tab has no address.
  const workflow = status === 'complete' && isWebPage(url) && !incognito && (await chosenWorkflow());
  try {
    if (workflow) await runtime.start(workflow, await readPage(tabId));
  } catch (error) {
    logger.warn('The tab could not be read:', error);
  }
}

/** A listener that stayed while the setting is off would wake the worker for every tab. */
async function followSetting() {
  if (await chosenWorkflow()) chrome.tabs.onUpdated.addListener(runOnTab);
  else chrome.tabs.onUpdated.removeListener(runOnTab);
}

chrome.tabs.onUpdated.addListener(runOnTab);
chrome.storage.onChanged.addListener(followSetting);
chrome.permissions.onRemoved.addListener(() => chrome.storage.local.remove(ON_EACH_TAB));
void followSetting();
