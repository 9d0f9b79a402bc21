import { expectKeys } from '../../runtime/arguments.js';
import { partsOf } from '../../runtime/assemble.js';
import { atMost, LONGEST_HOLD_MS } from '../../runtime/hosts/event-holds.js';
import type { Runtime } from '../../runtime/types.js';
import { isRequest } from '../protocol.js';
import { type Grant, readGrant } from './access.js';
import { MessageLimiter, type MessageLimits } from './message-limits.js';
import { runtimeMethods } from './methods.js';
import { Server } from './server.js';

/** A client that waits asks again and again. Held throughout, two such would never let an update in. */
const REMINDER_HOLD_MS = 250;

export interface ServeServiceWorkerOptions extends Grant {
  limits?: Partial<MessageLimits>;
}

/** Answers the pages of a web service worker's own origin. Call it in the worker's first synchronous turn, before adding other listeners. */
export function serveServiceWorker(runtime: Runtime, options: ServeServiceWorkerOptions): void {
  expectKeys(options, 'options', ['workflows', 'roles', 'limits']);
  const caller = { name: location.origin, isPooled: false, ...readGrant(options) };
  const parts = partsOf(runtime);
  const server = new Server(
    parts.platform,
    runtimeMethods(runtime, parts),
    new MessageLimiter(options.limits),
    'structured',
  );

  const listener = (event: ExtendableMessageEvent) => {
    if (!isRequest(event.data)) return;
    // A handler that the application adds later would otherwise answer on the same port.
    event.stopImmediatePropagation();
    const replied = server.reply(
      event.data,
      event.origin === caller.name ? caller : { refused: event.origin },
    );
    const sent = replied.then((reply) => (event.ports[0] ?? event.source)?.postMessage(reply));
    event.waitUntil(atMost(event.data.method === undefined ? REMINDER_HOLD_MS : LONGEST_HOLD_MS, sent));
  };
  (globalThis as unknown as ServiceWorkerGlobalScope).addEventListener('message', listener, {
    signal: parts.closed,
  });
}
