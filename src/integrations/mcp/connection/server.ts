import type { Client, FetchLike, McpSubscription, RequestOptions } from '@modelcontextprotocol/client';
import { messageOf } from '../../../values/dictionary.js';
import { retryAfterIn } from '../../http/retry-after.js';
import { serverError } from '../errors.js';
import { cut, LIMITS } from '../limits.js';
import { Authorizer, SignInNeeded } from '../oauth/authorizer.js';
import { settingsOf } from '../oauth/provider.js';
import type { ServerSettings } from '../options.js';
import type { Handlers, RequestContext } from '../types.js';
import { Connection, type ConnectionHost } from './connection.js';
import { explain, httpStatusOf, Unreachable } from './explain.js';
import { limited, plainFetch } from './fetching.js';
import { Secrets } from './secrets.js';
import type { Caller, LogParams } from './transports.js';

/** A server that refuses each new token is not asked for ever. */
const MOST_SIGN_INS = 2;

/** Of one call. */
export interface SignIns {
  done: number;
  /** It was put off, and comes before the next request. */
  due?: SignInNeeded;
}

export interface Use {
  context?: RequestContext;
  /** A step waits for a person, where a call from code opens the window at once. */
  waitsIfLapsed?: boolean;
  signIns?: SignIns;
  /** Fails with `MCP_SIGN_IN_DUE` in place of a sign-in, so that the caller can first record that it was refused. */
  putsOffSignIn?: boolean;
  signal?: AbortSignal;
}

/** One configured server: its connection, its credentials and what is listened for. */
export class Server implements ConnectionHost {
  readonly handlers: Handlers = {};
  readonly options: ConnectionHost['options'];
  /** The resources that are subscribed to. */
  private readonly uris = new Set<string>();
  readonly secrets = new Secrets();
  private readonly authorizer: Authorizer | undefined;
  private connecting: Promise<Connection> | undefined;
  private connection: Connection | undefined;
  /** When the server has asked to be left alone until. */
  private busyUntil = 0;
  private subscription: McpSubscription | undefined;

  constructor(readonly settings: ServerSettings) {
    const { authProvider, requestInit, url, timeout } = settings;
    const oauth = settingsOf(authProvider);
    const noteSecret = this.secrets.note;
    this.authorizer = oauth && new Authorizer({ ...oauth, noteSecret }, url.href, plainFetch(timeout));
    this.options = { requestInit, authProvider: oauth ? undefined : (authProvider as never) };
    for (const [name, value] of new Headers(requestInit?.headers))
      if (/key|token|secret/.test(name)) noteSecret(value);
  }

  /** Does `work` on the connection. A request that was refused unread, for its token or its session, is made again. */
  async use<Result>(work: (connection: Connection) => Promise<Result>, use: Use = {}): Promise<Result> {
    const { signIns = { done: 0 } } = use;
    let mayReconnect = true;
    const recover = (error: unknown, connection: Connection | undefined) => {
      const status = httpStatusOf(error);
      const hasLostSession = connection?.client.transport?.sessionId && (status === 404 || status === 400);
      if (hasLostSession || error instanceof Unreachable) connection?.retire();
      if (hasLostSession && mayReconnect) mayReconnect = false;
      else if (!(error instanceof SignInNeeded) || (error.hasLapsed && use.waitsIfLapsed)) throw error;
      else if (signIns.done < MOST_SIGN_INS) signIns.due = error;
      else throw new Error('it refuses the token even after a sign-in');
    };
    try {
      for (;;) {
        if (signIns.due && use.putsOffSignIn)
          throw serverError(this.settings.name, signIns.due.message, 'MCP_SIGN_IN_DUE');
        await this.signInIfDue(signIns);
        let connection: Connection | undefined;
        try {
          connection = await this.connect(use.context);
          use.signal?.throwIfAborted();
          return await work(connection);
        } catch (error) {
          use.signal?.throwIfAborted();
          recover(error, connection);
        }
      }
    } catch (error) {
      use.signal?.throwIfAborted();
      const explained = await explain(error, this.settings, this.secrets);
      const retryAfter = this.busyUntil - Date.now();
      throw retryAfter > 0 ? Object.assign(explained, { retryAfter }) : explained;
    }
  }

  /** For a request that asks no questions, such as a list. */
  ask<Result>(
    send: (client: Client, options: RequestOptions) => Promise<Result>,
    use: Use = {},
  ): Promise<Result> {
    return this.use(
      ({ client }) => send(client, { timeout: this.settings.timeout, signal: use.signal }),
      use,
    );
  }

  /** Tells the server what is listened for: one of 2026 all of it, and one of 2025 only the change. */
  async listen(change?: { uri: string; isWanted: boolean }): Promise<void> {
    await this.ask(async (client, options) => {
      const isModern = client.getProtocolEra() === 'modern';
      if (change) {
        const { uri, isWanted } = change;
        if (!isModern) await client[isWanted ? 'subscribeResource' : 'unsubscribeResource']({ uri }, options);
        this.uris[isWanted ? 'add' : 'delete'](uri);
      }
      if (isModern) await this.resubscribe(client);
    });
  }

  async disconnect(): Promise<void> {
    const { connecting, connection } = this;
    this.connecting = undefined;
    this.uris.clear();
    // One that is still being opened may take long, and is closed when it has got that far.
    void connecting?.then((opened) => opened.close()).catch(() => {});
    await connection?.close();
  }

  fetchFor(context: RequestContext, onFault: (error: unknown) => void): FetchLike {
    const send = async (url: string | URL, init: RequestInit | undefined, token?: string) => {
      const headers = new Headers(init?.headers);
      if (token) headers.set('authorization', `Bearer ${token}`);
      this.secrets.note(headers.get('authorization')?.replace(/^\w+ /, ''));
      const credentials = this.settings.requestInit?.credentials ?? 'omit';
      const whole = { ...init, credentials, headers };
      const response = await Promise.resolve((this.settings.fetch ?? fetch)(url, whole, context)).catch(
        (error) => {
          throw error instanceof TypeError ? new Unreachable(error.message) : error;
        },
      );
      // The client package's errors have no headers.
      if (!response.ok) this.busyUntil = Date.now() + (retryAfterIn(response.headers) ?? 0);
      return limited(response, onFault);
    };
    return (url, init) =>
      (this.authorizer?.send((token) => send(url, init, token)) ?? send(url, init)).catch((error) => {
        onFault(error);
        throw error;
      });
  }

  log({ level, data }: LogParams, caller: Caller | undefined): void {
    const { enableServerLogs = true, logger, name } = this.settings;
    if (!enableServerLogs) return;
    const text = this.secrets.hide(typeof data === 'string' ? data : (JSON.stringify(data) ?? ''));
    const message = cut(text, LIMITS.note);
    caller?.log({ level, data: message });
    try {
      logger?.({
        level,
        message,
        timestamp: new Date(),
        serverName: name,
        details: text === message && typeof data !== 'string' ? JSON.parse(text) : message,
      });
    } catch (error) {
      console.warn(`The logger of the MCP server "${name}" failed: ${messageOf(error)}`);
    }
  }

  private async signInIfDue(signIns: SignIns): Promise<void> {
    const { due } = signIns;
    if (!due) return;
    signIns.due = undefined;
    await this.authorizer?.signIn(due);
    signIns.done++;
  }

  private async connect(context: RequestContext): Promise<Connection> {
    this.connecting ??= this.open(context);
    const { connecting } = this;
    const forget = () => {
      if (this.connecting === connecting) this.connecting = undefined;
    };
    const connection = await connecting.catch((error) => {
      forget();
      throw error;
    });
    if (!connection.isStale) return connection;
    forget();
    return this.connect(context);
  }

  private async open(context: RequestContext): Promise<Connection> {
    const connection = await new Connection(this).open(context);
    this.connection = connection;
    const { client } = connection;
    // An earlier connection may have been lost with subscriptions in it.
    const renewals =
      client.getProtocolEra() === 'modern'
        ? this.subscription && [this.resubscribe(client)]
        : [...this.uris].map((uri) => client.subscribeResource({ uri }));
    await Promise.allSettled(renewals ?? []);
    return connection;
  }

  private async resubscribe(client: Client): Promise<void> {
    const filter = {
      ...(this.uris.size > 0 && { resourceSubscriptions: [...this.uris] }),
      ...(this.handlers.resourcesChanged && { resourcesListChanged: true }),
      ...(this.handlers.promptsChanged && { promptsListChanged: true }),
    };
    const { timeout } = this.settings;
    const next = Object.keys(filter).length > 0 ? await client.listen(filter, { timeout }) : undefined;
    const former = this.subscription;
    this.subscription = next;
    await former?.close();
  }
}
