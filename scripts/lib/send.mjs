import { fromOutcome } from './outcome.mjs';

/** Sends any message to an extension that `launchExtension` opened, once, and gives the answer. */
export function send({ page }, message) {
  return page.evaluate((json) => chrome.runtime.sendMessage(JSON.parse(json)), JSON.stringify(message));
}

/** A function that sends its arguments by `deliver` to a script which answers `{ value }` or `{ error }`. */
export const caller =
  (deliver) =>
  async (...message) =>
    fromOutcome(await deliver(message));
