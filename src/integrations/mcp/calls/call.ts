import type { Tool } from '@modelcontextprotocol/client';
import type { Server } from '../connection/server.js';
import { type Failure, McpError, serverError } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Answer, Question } from '../types.js';
import { type Continuation, Exchange, type Reply, type Request } from './exchange.js';
import type { Host } from './host.js';
import { answerTo } from './questions.js';
import { findTool, outputOf } from './tools.js';

/** `cut`: it was sent, and the worker stopped. `dropped`: a request that was held for an answer is gone. */
type Outcome =
  { output: unknown } | Exclude<Reply, { result: object }> | { failure: Failure } | 'cut' | 'dropped';

const INVALID_PARAMS = -32602;
/** A call that is safe to repeat may still be what stops the worker. */
const MOST_CUTS = 10;

/** By `$run.key`. A run that waits leaves memory, and finds its request here when it is entered again. */
const held = new Map<string, Exchange>();

/** A failure is stored as a value, so that a later attempt goes past it as the first one did. */
async function catching<Value>(work: () => Promise<Value>): Promise<Value | { failure: Failure }> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof McpError) return { failure: error.toFailure() };
    throw error;
  }
}

/**
 * One call of a tool, a prompt or a resource, with its approval, its questions and its sign-ins. All that it learns
 * goes through `host.once`, so when a step is entered again it takes the same way up to where it was.
 */
export class Call {
  private readonly server: Server;
  private readonly host: Host;
  private readonly repeatable: boolean | undefined;
  private request: Request;
  private exchange: Exchange | undefined;
  /** What the next request carries. A lone answer is for the request that is held. */
  private next: { continuation?: Continuation; answer?: Answer } = {};
  private answered: { question: string; answer: Answer }[] = [];
  /** The answers from before the call started over. */
  private earlier: Call['answered'] = [];
  private hasStartedOver = false;
  private maySignIn: boolean;

  constructor(server: Server, request: Request, host: Host, repeatable?: boolean) {
    this.server = server;
    this.request = request;
    this.host = host;
    this.repeatable = repeatable;
    this.maySignIn = !host.canWait;
  }

  private get name(): string {
    return this.server.settings.name;
  }

  private get subject(): string {
    const [kind, name] = Object.entries(this.request).find(([key]) => key !== 'args') as [string, string];
    return `${kind} "${name}" of the MCP server "${this.name}"`;
  }

  async perform(): Promise<unknown> {
    try {
      await this.getApproval();
      return await this.converse();
    } finally {
      this.exchange?.cancel(new Error('The call has ended'));
    }
  }

  private async getApproval(): Promise<void> {
    const { host, request } = this;
    if (!('tool' in request)) return;
    const policy = this.server.settings.requireToolApproval;
    const { args, isNeeded } = await host.once('request', async () => {
      // As it will travel, and out of the reach of the policy and of other steps.
      const json = JSON.stringify(request.args);
      const call = { toolName: request.tool, args: JSON.parse(json), requestContext: host.context };
      return {
        args: JSON.parse(json),
        isNeeded: Boolean(typeof policy === 'function' ? await policy(call) : policy),
      };
    });
    this.request = { tool: request.tool, args };
    const prompt = `Call the ${this.subject}?\n${JSON.stringify(args, null, 2)}`;
    const refusal = `The ${this.subject} needs an approval, which only a step can wait for.`;
    while (isNeeded) {
      const { action } = await host.ask('approval', { prompt, actions: ['approve', 'reject'] }, refusal);
      if (action === 'approve') return;
      await this.fail(
        serverError(this.name, `the call of "${request.tool}" was rejected`, 'MCP_REJECTED', {
          status: 403,
        }).toFailure(),
      );
    }
  }

  private async converse(): Promise<unknown> {
    for (let [rounds, cuts] = [0, 0]; ; ) {
      const { outcome, isSafe } = await this.sendOnce();
      if (outcome === 'dropped') this.startOver();
      else if (outcome === 'cut') {
        if (!isSafe || ++cuts >= MOST_CUTS) await this.pause();
      } else if ('output' in outcome) return outcome.output;
      else if ('failure' in outcome) await this.recover(outcome.failure, isSafe);
      else if (++rounds <= LIMITS.rounds) await this.answer(outcome);
      else throw serverError(this.name, `it asked for input more than ${LIMITS.rounds} times`, 'MCP_ERROR');
    }
  }

  /** The first record is stored before the request leaves. An entry that finds it without the second was cut off. */
  private async sendOnce(): Promise<{ outcome: Outcome; isSafe: boolean }> {
    const { host, server, request } = this;
    const use = { context: host.context, signal: host.signal, waitsIfLapsed: !this.maySignIn };
    let prepared: { tool: Tool | undefined } | undefined;
    const sending = await host.once('sending', () =>
      catching(async () => {
        const tool = 'tool' in request ? await findTool(server, request.tool, use) : undefined;
        prepared = { tool };
        const { readOnlyHint, idempotentHint } = tool?.annotations ?? {};
        return { isSafe: this.repeatable ?? (!tool || readOnlyHint === true || idempotentHint === true) };
      }),
    );
    if ('failure' in sending) return { outcome: sending, isSafe: true };
    const outcome = await host.once('outcome', () =>
      catching(async (): Promise<Outcome> => {
        if (!prepared) return 'cut';
        const { answer, continuation } = this.next;
        this.exchange = answer ? (this.exchange ?? held.get(host.key ?? '')) : new Exchange(server, host);
        const { exchange } = this;
        if (!exchange || exchange.ended.aborted) return 'dropped';
        exchange.host = host;
        const reply = await (answer
          ? exchange.reply(answer)
          : exchange.start(request, prepared.tool, continuation, use));
        if ('result' in reply)
          return { output: 'tool' in request ? outputOf(server, request.tool, reply.result) : reply.result };
        if (!reply.continues) this.hold(exchange);
        return reply;
      }),
    );
    return { outcome, isSafe: sending.isSafe };
  }

  private hold(exchange: Exchange): void {
    const { key } = this.host;
    if (key === undefined) return;
    held.set(key, exchange);
    exchange.ended.addEventListener('abort', () => held.get(key) === exchange && held.delete(key));
  }

  private async answer({ questions, continues }: Exclude<Reply, { result: object }>): Promise<void> {
    const answers: [string, Answer][] = [];
    // The step may be cancelled while it waits, in an entry that has not sent the request.
    this.exchange ??= held.get(this.host.key ?? '');
    for (const [key, question] of Object.entries(questions))
      answers.push([key, await this.answerOne(question)]);
    const inputResponses = answers.length > 0 ? Object.fromEntries(answers) : undefined;
    this.next = continues ? { continuation: { ...continues, inputResponses } } : { answer: answers[0]?.[1] };
  }

  private async answerOne(asked: Question): Promise<Answer> {
    const question = JSON.stringify(asked);
    const known = this.earlier.findIndex((one) => one.question === question);
    if (known < 0) this.hasStartedOver = false;
    const answer =
      known < 0
        ? await answerTo(asked, `The ${this.subject}`, this.host, this.server.handlers.elicitation)
        : (this.earlier.splice(known, 1)[0]?.answer as Answer);
    this.answered.push({ question, answer });
    return answer;
  }

  private startOver(): void {
    this.earlier.push(...this.answered.splice(0));
    this.next = {};
    this.hasStartedOver = true;
  }

  private async recover(failure: Failure, isSafe: boolean): Promise<void> {
    const { host, name } = this;
    const hasExpired =
      failure.rpcCode === INVALID_PARAMS && this.next.continuation?.requestState !== undefined;
    if (hasExpired && !this.hasStartedOver) return this.startOver();
    if (failure.code === 'MCP_SIGN_IN_NEEDED' && host.canWait) {
      const prompt = `Sign in to the MCP server "${name}"?\n${this.server.settings.url.origin}`;
      this.maySignIn =
        (await host.ask('sign-in', { prompt, actions: ['signIn', 'cancel'] }, '')).action === 'signIn';
      if (this.maySignIn) return;
    }
    await this.fail({ ...failure, retryable: failure.retryable && (isSafe || !failure.mayHaveRun) });
    if (failure.code === 'MCP_TOOL_ERROR') [this.next, this.answered, this.earlier] = [{}, [], []];
  }

  /** Throws, unless it was an earlier attempt that failed here. */
  private async fail(failure: Failure): Promise<void> {
    const { host } = this;
    if ((await host.once('failed', () => host.attempt)) === host.attempt) throw new McpError(failure);
  }

  private pause(): Promise<void> {
    const message = `The call of the ${this.subject} was cut off, and may have had its effect. Resume the run to call it again, or cancel it.`;
    return this.host.pause({ message, code: 'MCP_CUT_OFF', status: 500 });
  }
}
