import type { Tool } from '@modelcontextprotocol/client';
import type { Server, SignIns, Use } from '../connection/server.js';
import { type Failure, McpError, serverError } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Answer } from '../types.js';
import { Answers } from './answers.js';
import { approved } from './approval.js';
import { type Asking, type Continuation, Exchange } from './exchange.js';
import { failAttempt, type Host } from './host.js';
import { answerTo } from './questions.js';
import { describeRequest, type Request } from './request.js';
import { findTool, isSafeToRepeat, outputOf } from './tools.js';

/** `cut`: it was sent, and the worker stopped. `dropped`: a request that was held open for an answer is gone. */
type Outcome = { output: unknown } | Asking | { failure: Failure } | 'cut' | 'dropped';

const INVALID_PARAMS = -32602;
/** A call that is safe to repeat may still be what stops the worker. */
const MOST_CUTS = 10;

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
  private readonly subject: string;
  private exchange: Exchange | undefined;
  /** What the next request carries. A lone answer is for the request that is held open. */
  private next: { continuation?: Continuation; answer?: Answer } = {};
  private answers = new Answers();
  private maySignIn: boolean;
  private readonly signIns: SignIns = { done: 0 };

  constructor(
    private readonly server: Server,
    private request: Request,
    private readonly host: Host,
    private readonly repeatable?: boolean,
  ) {
    this.subject = describeRequest(request, server.settings.name);
    this.maySignIn = !host.canWait;
  }

  async perform(): Promise<unknown> {
    if ('tool' in this.request) this.request = await approved(this.request, this.server.settings, this.host);
    try {
      return await this.converse();
    } finally {
      this.exchange?.cancel(new Error('The call has ended'));
    }
  }

  private async converse(): Promise<unknown> {
    let [rounds, cuts] = [0, 0];
    for (;;) {
      const { outcome, isSafe } = await this.sendOnce();
      if (outcome === 'dropped') this.startOver();
      else if (outcome === 'cut') {
        if (!isSafe || ++cuts >= MOST_CUTS) await this.pause();
      } else if ('output' in outcome) return outcome.output;
      else if ('failure' in outcome) await this.recover(outcome.failure, isSafe);
      else if (++rounds <= LIMITS.rounds) await this.answer(outcome);
      else
        throw serverError(this.server.settings.name, `it asked for input more than ${LIMITS.rounds} times`);
    }
  }

  /** The first record is stored before the request leaves. An entry that finds it without the second was cut off. */
  private async sendOnce(): Promise<{ outcome: Outcome; isSafe: boolean }> {
    const { host, server, request } = this;
    const use = {
      context: host.context,
      signal: host.signal,
      waitsIfLapsed: !this.maySignIn,
      signIns: this.signIns,
    };
    let send: (() => Promise<Outcome>) | undefined;
    const sending = await host.once('sending', () =>
      catching(async () => {
        const tool = 'tool' in request ? await findTool(server, request.tool, use) : undefined;
        // A sign-in is left to the next `findTool`: a stop during it must not look like a call that was cut off.
        send = () => this.send(tool, { ...use, putsOffSignIn: tool !== undefined });
        return { isSafe: this.repeatable ?? (!tool || isSafeToRepeat(tool)) };
      }),
    );
    if ('failure' in sending)
      return { outcome: { failure: { ...sending.failure, mayHaveRun: false } }, isSafe: true };
    const outcome = await host.once('outcome', async () => (send ? catching(send) : ('cut' as const)));
    return { outcome, isSafe: sending.isSafe };
  }

  private async send(tool: Tool | undefined, use: Use): Promise<Outcome> {
    const { host, server, request } = this;
    const { answer, continuation } = this.next;
    if (!answer) this.exchange = new Exchange(server, host);
    const { exchange } = this;
    if (!exchange || exchange.ended.aborted) return 'dropped';
    const reply = await (answer
      ? exchange.reply(answer)
      : exchange.start({ request, tool, continuation }, use));
    if (!('result' in reply)) return reply;
    return { output: tool ? outputOf(server, tool.name, reply.result) : reply.result };
  }

  private async answer({ questions, continues }: Asking): Promise<void> {
    const { host, server, subject } = this;
    // Taken up before the wait, so that cancelling the step ends it too.
    if (!continues) this.exchange ??= Exchange.heldFor(host);
    const entries: [string, Answer][] = [];
    for (const [key, question] of Object.entries(questions)) {
      const askAnew = () => answerTo(question, `The ${subject}`, host, server.handlers.elicitation);
      entries.push([key, await this.answers.to(question, askAnew)]);
    }
    const inputResponses = entries.length > 0 ? Object.fromEntries(entries) : undefined;
    this.next = continues ? { continuation: { ...continues, inputResponses } } : { answer: entries[0]?.[1] };
  }

  private startOver(): void {
    this.answers.startOver();
    this.next = {};
  }

  private async recover(failure: Failure, isSafe: boolean): Promise<void> {
    const { host } = this;
    const hasExpired =
      failure.rpcCode === INVALID_PARAMS && this.next.continuation?.requestState !== undefined;
    if (hasExpired && !this.answers.isRetracing) return this.startOver();
    if (failure.code === 'MCP_SIGN_IN_DUE') return;
    if (failure.code === 'MCP_SIGN_IN_NEEDED' && host.canWait) {
      const { name, url } = this.server.settings;
      const prompt = `Sign in to the MCP server "${name}"?\n${url.origin}\n${failure.message}`;
      const { action } = await host.ask('sign-in', { prompt, actions: ['signIn', 'cancel'] });
      this.maySignIn = action === 'signIn';
      if (this.maySignIn) return;
    }
    await failAttempt(host, { ...failure, retryable: failure.retryable && (isSafe || !failure.mayHaveRun) });
    // The answers may be what the tool refused, so the next attempt asks again.
    if (failure.code === 'MCP_TOOL_ERROR') [this.next, this.answers] = [{}, new Answers()];
  }

  private pause(): Promise<void> {
    const message = `The call of the ${this.subject} was cut off, and may have had its effect. Resume the run to call it again, or cancel it.`;
    const details = { server: this.server.settings.name, mayHaveRun: true };
    return this.host.pause({ message, code: 'MCP_CUT_OFF', status: 500, details });
  }
}
