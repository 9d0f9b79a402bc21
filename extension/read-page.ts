export const WEB_PAGES = { origins: ['http://*/*', 'https://*/*'] };

/** The key in `chrome.storage.local` of the workflow that runs on each tab. Without it, no browsing is read. */
export const ON_EACH_TAB = 'onEachTab';

/** It is sent into the page as text, so it can use nothing from around it. */
function describePage() {
  const blocks = [...document.querySelectorAll('script[type="application/ld+json"]')];
  const jsonLd = blocks.flatMap(({ textContent }) => {
    try {
      return [JSON.parse(textContent ?? '')];
    } catch {
      return [];
    }
  });
  return { title: document.title, url: location.href, jsonLd };
}

export async function readPage(tabId: number) {
  const [frame] = await chrome.scripting.executeScript({ target: { tabId }, func: describePage });
  return frame?.result;
}
