import * as sdk from '@modelcontextprotocol/client';
import { serverError } from '../errors.js';
import type { ServerSettings } from '../options.js';
import type { Answer, Handlers, Question, RequestContext } from '../types.js';
import { causeOf, httpStatusOf, timedOut } from './explain.js';
import type { Secrets } from './secrets.js';
import {
  type Caller,
  type LogParams,
  StreamEnded,
  sseTransport,
  streamableTransport,
  type Wiring,
} from './transports.js';

export interface ConnectionHost {
  settings: ServerSettings;
  handlers: Handlers;
  secrets: Secrets;
  /** `onFault` hears of what `fetch` threw. */
  fetchFor(context: RequestContext, onFault: (error: unknown) => void): sdk.FetchLike;
  options: Wiring['options'];
  log(record: LogParams, caller: Caller | undefined): void;
}

/** With these a server says that it does not know Streamable HTTP. */
const NOT_STREAMABLE = [400, 404, 405];

/** One session with a server, which all calls share. */
export class Connection {
  client!: sdk.Client;
  /** It takes no new requests, and is closed when those under way have ended. */
  isStale = false;
  private readonly callers = new Map<unknown, Caller>();
  private readonly heard = new WeakSet<object>();
  /** By the id of the server's request. */
  private readonly asked = new Map<unknown, Caller | undefined>();

  constructor(private readonly host: ConnectionHost) {}

  /** The handshake, and all else that is no call's, has the context of the call that opened the connection. */
  async open(context: RequestContext): Promise<this> {
    const { host } = this;
    let fault: unknown;
    const wiring: Wiring = {
      settings: host.settings,
      options: host.options,
      fetchFor: (caller) =>
        host.fetchFor(caller ? caller.context : context, (error) => {
          fault = error;
          caller?.fail(error);
        }),
      callerOf: (tag) => this.callers.get(tag),
      onMessage: (message, caller) => {
        // In place, since the client package is given this very object next.
        Object.assign(message, host.secrets.hideWithin(message));
        // A result that names no type is complete, but the client package would refuse it.
        if ('result' in message && this.client.getProtocolEra() === 'modern')
          message.result.resultType ??= 'complete';
        this.hear(message, caller);
      },
    };
    try {
      await this.connect(streamableTransport(wiring), 'auto');
    } catch (error) {
      if (!NOT_STREAMABLE.includes(httpStatusOf(error) ?? 0)) throw causeOf(error);
      fault = undefined;
      await this.connect(sseTransport(wiring), 'legacy').catch((second) => {
        throw fault ?? (httpStatusOf(second) === 401 ? second : error);
      });
    }
    return this;
  }

  /** Makes a request whose questions and log records go to `caller`. */
  async request<Result>(
    caller: Caller,
    send: (options: sdk.RequestOptions) => Promise<Result>,
  ): Promise<Result> {
    const tag = crypto.randomUUID();
    this.callers.set(tag, caller);
    try {
      return await send({ relatedRequestId: tag });
    } finally {
      this.callers.delete(tag);
      if (this.isStale) this.retire();
    }
  }

  retire(): void {
    this.isStale = true;
    if (this.callers.size === 0) void this.close();
  }

  async close(): Promise<void> {
    this.isStale = true;
    await this.client.close().catch(() => {});
  }

  private async connect(
    transport: Parameters<sdk.Client['connect']>[0],
    mode: 'auto' | 'legacy',
  ): Promise<void> {
    const { settings, handlers } = this.host;
    const client = new sdk.Client(
      { name: settings.clientName, version: '1' },
      {
        capabilities: sdk.mergeCapabilities({ elicitation: { form: {} } }, settings.capabilities ?? {}),
        versionNegotiation: { mode },
        logger: { warn: console.warn },
      },
    );
    this.client = client;
    client.setRequestHandler('elicitation/create', ({ params }, { mcpReq }) =>
      this.answer(params, mcpReq.id),
    );
    client.setNotificationHandler('notifications/resources/updated', ({ params }) =>
      handlers.resourceUpdated?.(params),
    );
    client.setNotificationHandler('notifications/resources/list_changed', () =>
      handlers.resourcesChanged?.(),
    );
    client.setNotificationHandler('notifications/prompts/list_changed', () => handlers.promptsChanged?.());
    // The older transport would come back in a new session, which the server does not know.
    client.onerror = (error) => {
      if (!(error instanceof sdk.SseError)) return;
      for (const caller of this.callers.values()) caller.fail(new StreamEnded());
      this.retire();
    };
    let timer: ReturnType<typeof setTimeout> | undefined;
    // The older transport has no time limit for its first event.
    const limit = new Promise((_never, reject) => {
      timer = setTimeout(() => reject(timedOut()), settings.timeout);
    });
    try {
      await Promise.race([client.connect(transport, { timeout: settings.timeout }), limit]);
    } catch (error) {
      await transport.close().catch(() => {});
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** What comes on a shared stream can be put down to a request only if there is no other. */
  private hear(message: sdk.JSONRPCMessage, known: Caller | undefined): void {
    if (!('method' in message) || this.heard.has(message)) return;
    const caller = known ?? (this.callers.size === 1 ? [...this.callers.values()][0] : undefined);
    this.heard.add(message);
    if (message.method === 'notifications/message') this.host.log(message.params as LogParams, caller);
    if (message.method === 'elicitation/create' && 'id' in message) this.asked.set(message.id, caller);
  }

  private async answer(question: Question, id: unknown): Promise<Answer> {
    const { settings, handlers } = this.host;
    const caller = this.asked.get(id);
    this.asked.delete(id);
    if (caller) return caller.ask(question);
    if (handlers.elicitation) return handlers.elicitation(question);
    throw serverError(settings.name, 'the client cannot tell which of its calls the question is for');
  }
}
