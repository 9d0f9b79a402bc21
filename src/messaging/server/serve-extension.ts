import { expectKeys } from '../../runtime/arguments.js';
import { partsOf } from '../../runtime/assemble.js';
import { listen } from '../../runtime/hosts/listen.js';
import type { Runtime } from '../../runtime/types.js';
import { isRequest, PORT_NAME, type Reply, type Request } from '../protocol.js';
import { type AccessRule, readRules } from './access.js';
import { nameOf, pageOf } from './extension-sender.js';
import { Incognito } from './incognito.js';
import { MessageLimiter, type MessageLimits } from './message-limits.js';
import { runtimeMethods } from './methods.js';
import { type Sender, Server } from './server.js';
import { workbenchMethods } from './workbench-methods.js';

export interface ServeExtensionOptions {
  /** Without a rule, only the extension's own pages are answered. */
  allow?: AccessRule[];
  limits?: Partial<MessageLimits>;
  /** Lets the extension's own pages check and run workflows that are not registered, as the workbench does. */
  drafts?: boolean;
}

type MessageSender = chrome.runtime.MessageSender;
type Respond = (reply: Reply) => void;

const TOO_LARGE = {
  code: 'TOO_LARGE',
  message: 'The answer is larger than the 64 MiB that a message can hold',
  status: 413,
};

/** Answers the extension's pages, and whoever `allow` names. Call it in the worker's first synchronous turn. */
export function serveExtension(runtime: Runtime, options: ServeExtensionOptions = {}): void {
  expectKeys(options, 'options', ['allow', 'limits', 'drafts']);
  const findCaller = readRules(options.allow ?? []);
  const parts = partsOf(runtime);
  const methods = {
    ...runtimeMethods(runtime, parts),
    ...workbenchMethods(runtime, parts, options.drafts === true),
  };
  const server = new Server(parts.platform, methods, new MessageLimiter(options.limits), 'json');
  const incognito = options.allow?.length ? new Incognito(parts) : undefined;

  const answer = async (request: Request, from: MessageSender, respond: Respond) => {
    const name = nameOf(from);
    const allowed = findCaller(name, pageOf(from));
    const caller = allowed && from.tab?.incognito ? incognito?.twinOf(allowed) : allowed;
    const sender: Sender = name === `extension:${chrome.runtime.id}` ? 'own' : (caller ?? { refused: name });
    const reply = await server.reply(request, sender);
    try {
      respond(reply);
    } catch {
      respond({ success: false, error: TOO_LARGE, requestId: reply.requestId });
    }
  };
  const onMessage = (message: unknown, from: MessageSender, respond: Respond) => {
    parts.host.recheckWakeUp?.();
    if (isRequest(message)) void answer(message, from, respond);
    return isRequest(message);
  };
  const onConnect = (port: chrome.runtime.Port) => {
    const { name, sender } = port;
    parts.host.recheckWakeUp?.();
    if (name !== PORT_NAME || !sender) return;
    port.onMessage.addListener((message) => {
      parts.host.recheckWakeUp?.();
      // It fails if the page has gone.
      if (isRequest(message)) answer(message, sender, (reply) => port.postMessage(reply)).catch(() => {});
    });
  };
  listen(chrome.runtime.onMessage, parts.closed, onMessage);
  listen(chrome.runtime.onMessageExternal, parts.closed, onMessage);
  listen(chrome.runtime.onConnect, parts.closed, onConnect);
  listen(chrome.runtime.onConnectExternal, parts.closed, onConnect);
}
