import * as sdk from '@modelcontextprotocol/client';
import type { Connection } from '../connection/connection.js';
import { timedOut } from '../connection/explain.js';
import type { Server, Use } from '../connection/server.js';
import type { Caller, LogParams } from '../connection/transports.js';
import { serverError } from '../errors.js';
import { LONGEST_MS } from '../options.js';
import type { Answer, Question } from '../types.js';
import type { Host } from './host.js';
import { readQuestion } from './questions.js';
import { type Request, sendRequest } from './request.js';

/** What a server of 2026 is called again with. */
export interface Continuation {
  inputResponses?: Record<string, Answer>;
  requestState?: string;
}

/** Without `continues` it is from a server of 2025, which holds the request open for the answer. */
export interface Asking {
  questions: Record<string, Question>;
  continues?: Pick<Continuation, 'requestState'>;
}

interface Outgoing {
  request: Request;
  tool: sdk.Tool | undefined;
  continuation: Continuation | undefined;
}

type Reply = { result: Record<string, unknown> } | Asking;

/** How long a request is held open for an answer. Chrome ends an idle worker sooner. */
const HOLD_MS = 240_000;

const LEVELS = { debug: 'debug', info: 'info', notice: 'info', warning: 'warn' } as const;

/** By `$run.key`. A run that waits leaves memory, and finds its request here when it is entered again. */
const held = new Map<string, Exchange>();

/** One request on the wire, from which one reply after another can be taken. */
export class Exchange {
  private readonly ender = new AbortController();
  private readonly asking: { question: Question; answer(answer: Answer): void }[] = [];
  private ending: Promise<Reply> | undefined;
  private onQuestion: (() => void) | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private interrupt: ((reason: unknown) => void) | undefined;

  constructor(
    private readonly server: Server,
    /** The entry into the step that listens now. */
    private host: Host,
  ) {}

  /** The request that an earlier entry into the step has left open. */
  static heldFor(host: Host): Exchange | undefined {
    const exchange = held.get(host.key ?? '');
    if (exchange) exchange.host = host;
    return exchange;
  }

  get ended(): AbortSignal {
    return this.ender.signal;
  }

  start(outgoing: Outgoing, use: Use): Promise<Reply> {
    this.ending = this.server
      .use((connection) => this.sendOn(connection, outgoing), use)
      .then((result) => this.toReply(result))
      .finally(() => this.ender.abort());
    this.ending.catch(() => {});
    return this.next();
  }

  /** Answers the question that the server holds the request open for. */
  reply(answer: Answer): Promise<Reply> {
    this.asking.shift()?.answer(answer);
    this.limitTo(this.server.settings.timeout);
    return this.next();
  }

  /** Tells the server that the request is not wanted any more. */
  cancel(reason: unknown): void {
    this.interrupt?.(reason);
  }

  private async sendOn(connection: Connection, outgoing: Outgoing): Promise<Record<string, unknown>> {
    const { request, tool, continuation } = outgoing;
    const { client } = connection;
    const aborter = new AbortController();
    const { signal } = aborter;
    this.interrupt = (reason) => aborter.abort(reason);
    const caller: Caller = {
      context: this.host.context,
      ended: this.ended,
      // The client package hears of most faults by itself, and then need not tell the server to cancel.
      fail: (error) => setTimeout(() => aborter.abort(error)),
      ask: (question) => this.ask(question),
      log: (record) => this.log(record),
    };
    const more = { ...continuation, _meta: this.metaFor(client) };
    this.limitTo(this.server.settings.timeout);
    try {
      return await connection.request(caller, (options) =>
        sendRequest(client, request, more, { ...options, ...this.optionsWith(signal), toolDefinition: tool }),
      );
    } catch (error) {
      // The client package reports every abort as a timeout.
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(this.timer);
    }
  }

  private log({ level, data }: LogParams): void {
    const ours = Object.hasOwn(LEVELS, level) ? LEVELS[level as keyof typeof LEVELS] : 'error';
    this.host.log(ours, `${this.server.settings.name}: ${data}`);
  }

  private async next(): Promise<Reply> {
    const { signal } = this.host;
    signal?.addEventListener('abort', () => this.cancel(signal.reason), { signal: this.ended });
    const asked = new Promise<void>((resolve) => {
      this.onQuestion = resolve;
      if (this.asking.length > 0) resolve();
    });
    const reply = await Promise.race([this.ending, asked]);
    if (reply) return reply;
    this.hold();
    return { questions: { held: this.asking[0]?.question as Question } };
  }

  private hold(): void {
    const { key } = this.host;
    this.limitTo(HOLD_MS);
    if (key === undefined) return;
    held.set(key, this);
    this.ended.addEventListener('abort', () => held.get(key) === this && held.delete(key));
  }

  private ask(question: Question): Promise<Answer> {
    return new Promise((answer) => {
      try {
        this.asking.push({ question: readQuestion(this.server.settings.name, question), answer });
        this.onQuestion?.();
      } catch (error) {
        this.cancel(error);
      }
    });
  }

  private limitTo(milliseconds: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.cancel(timedOut()), milliseconds);
  }

  private metaFor(client: sdk.Client): object {
    const wantsLogs = this.server.settings.enableServerLogs !== false && client.getProtocolEra() === 'modern';
    const { key } = this.host;
    return { ...(key && { 'wakeflow/key': key }), ...(wantsLogs && { [sdk.LOG_LEVEL_META_KEY]: 'debug' }) };
  }

  private optionsWith(signal: AbortSignal): sdk.RequestOptions {
    const { settings, handlers } = this.server;
    const onprogress: sdk.RequestOptions['onprogress'] = (update) => {
      if (update.total) this.host.progress((100 * update.progress) / update.total);
      handlers.progress?.({ ...update, progressToken: this.host.key });
    };
    return {
      signal,
      // The client package's own time limit cannot stand still while a question is open.
      timeout: LONGEST_MS,
      allowInputRequired: true,
      ...(settings.enableProgressTracking !== false && { onprogress }),
    };
  }

  private toReply(result: Record<string, unknown>): Reply {
    if (!sdk.isInputRequiredResult(result)) return { result };
    const { name } = this.server.settings;
    const questions = Object.entries(result.inputRequests ?? {}).map(([key, { method, params }]) => {
      if (method === 'elicitation/create') return [key, readQuestion(name, params as Question)];
      throw serverError(name, `it asks for ${method}, which this client does not offer`);
    });
    return { questions: Object.fromEntries(questions), continues: { requestState: result.requestState } };
  }
}
