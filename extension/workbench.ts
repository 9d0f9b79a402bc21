import { connectExtension } from 'wakeflow/client';
import { mountWorkbench } from 'wakeflow/workbench';
import { ON_EACH_TAB, readPage, WEB_PAGES } from './read-page.js';

/** The paths of the packaged workflows. The build fills them in. */
declare const WORKFLOWS: string[];

const find = <Found extends Element>(selector: string) => document.querySelector(selector) as Found;
const workflow = find<HTMLSelectElement>('#workflow');
const onPage = find<HTMLButtonElement>('#on-page');
const onEach = find<HTMLInputElement>('#on-each');
const notice = find<HTMLElement>('#notice');

const client = connectExtension();
const workbench = mountWorkbench(find('main'), client, { address: true });

const reporting = (work: () => Promise<void>) => () => {
  notice.hidden = true;
  work().catch(({ message }: Error) => Object.assign(notice, { textContent: message, hidden: false }));
};

async function runOnPage(tabId: number) {
  const page = await readPage(tabId).catch(() => {
    throw new Error('That page has been closed or left. Go to a page, and press the toolbar button there.');
  });
  workbench.showRun((await client.start(workflow.value, page)).id);
}

async function saveSetting() {
  onEach.checked &&= await chrome.permissions.request(WEB_PAGES);
  if (onEach.checked) return chrome.storage.local.set({ [ON_EACH_TAB]: workflow.value });
  await chrome.storage.local.remove(ON_EACH_TAB);
  await chrome.permissions.remove(WEB_PAGES).catch(() => false);
}

async function showSetting() {
  const chosen = (await chrome.storage.local.get(ON_EACH_TAB))[ON_EACH_TAB] as string | undefined;
  workflow.value = chosen ?? workflow.value;
  onEach.checked = chosen !== undefined && (await chrome.permissions.contains(WEB_PAGES));
}

const tab = new URLSearchParams(location.search).get('tab');
workflow.append(...WORKFLOWS.map((path) => new Option(path)));
onPage.hidden = tab === null;
onPage.onclick = reporting(() => runOnPage(Number(tab)));
onEach.onchange = reporting(saveSetting);
workflow.onchange = onEach.onchange;
chrome.storage.onChanged.addListener(reporting(showSetting));
reporting(showSetting)();
