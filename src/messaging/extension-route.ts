import type { Route } from './connection.js';
import type { Reply, Request } from './protocol.js';
import { WakeflowError } from './wakeflow-error.js';

/** The route by `chrome.runtime.sendMessage`, which `post` is or leads to. The browser says when the worker stops. */
export function extensionRoute(post: (request: Request) => Promise<unknown>): Route {
  const interpret = ({ message }: Error): Reply => {
    if (/maximum|exceed/i.test(message)) throw new WakeflowError({ code: 'TOO_LARGE', message, status: 413 });
    return { state: /closed|destroyed|unloaded/i.test(message) ? 'lost' : 'absent' };
  };
  const isReply = (answer: unknown, { requestId }: Request): answer is Reply =>
    ['success', 'state'].some((key) => key in Object(answer)) && (answer as Reply).requestId === requestId;
  return {
    send: (request) =>
      (async () => post(request))().then(
        (answer) => (isReply(answer, request) ? answer : { state: 'absent' }),
        interpret,
      ),
    hold: 10_000,
    patience: 10_000,
    missing:
      'Is the extension installed, does its worker call serveExtension(), and may this page send it messages (externally_connectable)?',
  };
}
