/** Sends any message to an extension that `launchExtension` opened, once, and gives the answer. */
export function send({ page }, message) {
  return page.evaluate((json) => chrome.runtime.sendMessage(JSON.parse(json)), JSON.stringify(message));
}
