import * as sdk from '@modelcontextprotocol/client';
import type { ServerSettings } from '../options.js';
import type { Answer, Question, RequestContext } from '../types.js';

export type LogParams = sdk.LoggingMessageNotification['params'];

/** One request among those that share a connection. A server may interrupt it with questions and log records. */
export interface Caller {
  context: RequestContext;
  /** Aborts when the caller listens no longer. */
  ended: AbortSignal;
  fail(error: unknown): void;
  ask(question: Question): Promise<Answer>;
  log(record: LogParams): void;
}

export interface Wiring {
  settings: ServerSettings;
  options: Pick<sdk.StreamableHTTPClientTransportOptions, 'requestInit' | 'authProvider'>;
  fetchFor(caller: Caller | undefined): sdk.FetchLike;
  /** By the `relatedRequestId` that it was sent with. */
  callerOf(tag: unknown): Caller | undefined;
  /** Comes before the client hears of the message. `caller` is the one on whose stream it came. */
  onMessage(message: sdk.JSONRPCMessage, caller: Caller | undefined): void;
}

export class StreamEnded extends Error {
  constructor() {
    super('the connection ended before it answered');
  }
}

/**
 * Sends each caller's request through a transport of its own, in the same session. The official client does not say
 * which request a log record or a question belongs to, and gives `fetch` nothing to tell requests apart by.
 */
export function streamableTransport(wiring: Wiring): sdk.Transport {
  const make = (caller?: Caller, session?: object) =>
    new sdk.StreamableHTTPClientTransport(wiring.settings.url, {
      ...wiring.options,
      ...session,
      fetch: wiring.fetchFor(caller),
    });
  const main = make();
  const sendOnMain = main.send.bind(main);
  main.onmessage = (message) => wiring.onMessage(message, undefined);
  main.send = async (message, options) => {
    const caller =
      'id' in message && wiring.callerOf((options as sdk.TransportSendOptions)?.relatedRequestId);
    if (!caller) return sendOnMain(message, options);
    const own = make(caller, { sessionId: main.sessionId, protocolVersion: main.protocolVersion });
    let isAnswered = false;
    own.onmessage = (incoming) => {
      isAnswered ||= !('method' in incoming);
      wiring.onMessage(incoming, caller);
      main.onmessage?.(incoming);
    };
    await own.start();
    caller.ended.addEventListener('abort', () => void own.close());
    return own.send(message, {
      ...options,
      onRequestStreamEnd: () => isAnswered || caller.fail(new StreamEnded()),
    });
  };
  return main;
}

/** The older transport has one stream for all answers. A request is known by its body. */
export function sseTransport(wiring: Wiring): sdk.Transport {
  const senders = new Map<unknown, Caller | undefined>();
  const transport = new sdk.SSEClientTransport(wiring.settings.url, {
    ...wiring.options,
    eventSourceInit: wiring.settings.eventSourceInit,
    fetch: (url, init) => wiring.fetchFor(senders.get(init?.body))(url, init),
  });
  const send = transport.send.bind(transport);
  transport.onmessage = (message) => wiring.onMessage(message, undefined);
  transport.send = (message, options?: sdk.TransportSendOptions) => {
    const body = JSON.stringify(message);
    senders.set(body, wiring.callerOf(options?.relatedRequestId));
    return send(message).finally(() => senders.delete(body));
  };
  return transport;
}
