import { logger } from '../../log/logger.js';
import type { Cancel, Clock } from '../../platform/clock.js';
import { expect } from '../../runtime/arguments.js';
import { refusal } from '../../store/refusal.js';
import { type Dictionary, isRecord, messageOf } from '../../values/dictionary.js';
import { decode, toJson, withoutRepeats } from '../../values/json-codec.js';
import { describeValue } from '../../workflow/load/field.js';
import { type Answer, type Reply, type Request, toWireError } from '../protocol.js';
import type { Caller } from './access.js';
import type { MessageLimiter } from './message-limits.js';
import type { Method } from './methods.js';
import { errorForOutside } from './outside-view.js';

const LONGEST_HOLD_MS = 20_000;
/** A call whose sender has not asked again within this time is dropped. */
const ABANDONED_MS = 30_000;
/** A call that has been forgotten only costs the one that follows it another message. */
const MOST_REMEMBERED = 1000;

interface OpenCall {
  answer: Promise<Answer>;
  aborter: AbortController;
  cancelExpiry?: Cancel;
  /** The messages that are waiting for its answer. */
  held: number;
}

/** Who sent a message, as the browser says. `own` is a page of the extension itself. */
export type Sender = Caller | 'own' | { refused: string };

function checkEnvelope({ wakeflow, method, params, requestId, hold }: Request): void {
  const fault = [
    wakeflow !== 1 && `"wakeflow" must be 1, but is ${describeValue(wakeflow)}`,
    typeof method !== 'string' && (method !== undefined || hold === undefined) && '"method" must be text',
    params !== undefined && !isRecord(params) && '"params" must be an object',
    requestId !== undefined &&
      (typeof requestId !== 'string' || requestId.length > 200) &&
      '"requestId" must be short text',
    hold !== undefined &&
      !(typeof hold === 'number' && hold >= 0 && requestId) &&
      '"hold" must be milliseconds, beside a requestId',
  ].find(Boolean);
  if (fault) throw refusal('INVALID_MESSAGE', `The message is malformed: ${fault}`);
}

function paramsOf({ params = {}, encoded }: Request): Dictionary {
  try {
    const decoded = encoded ? decode(params) : params;
    expect(isRecord(decoded), 'params', 'an object', decoded);
    return decoded as Dictionary;
  } catch (error) {
    throw refusal('INVALID_MESSAGE', `The message is malformed: ${messageOf(error)}`);
  }
}

/** Answers messages, whichever route they came by. */
export class Server {
  /** Whether the route carries only JSON. */
  private readonly isJson: boolean;
  private readonly open = new Map<string, OpenCall>();
  /** The latest calls that have begun, answered or not. */
  private readonly begun = new Set<string>();

  constructor(
    private readonly clock: Clock,
    private readonly methods: Record<string, Method>,
    private readonly limiter: MessageLimiter,
    route: 'json' | 'structured',
  ) {
    this.isJson = route === 'json';
  }

  /** Never rejects. */
  async reply(request: Request, sender: Sender): Promise<Reply> {
    const { requestId } = request;
    const reply = await this.handle(request, sender).catch((error) => this.refusal(error, sender === 'own'));
    return requestId === undefined ? reply : { ...reply, requestId };
  }

  private async handle(request: Request, sender: Sender): Promise<Reply> {
    if (sender !== 'own' && 'refused' in sender)
      throw refusal('FORBIDDEN', `No rule allows ${sender.refused} to call Wakeflow`);
    const caller = sender === 'own' ? undefined : sender;
    const keyOf = (requestId: unknown) => `${caller?.name ?? ''} ${requestId}`;
    const key = keyOf(request.requestId);
    const open = this.open.get(key);
    // The call before it was lost with an earlier worker, and is about to be sent again.
    if (!open && typeof request.follows === 'string' && !this.hasBegun(keyOf(request.follows)))
      return { state: 'early' };
    // Asking again for the answer to a call is no call. Refusing it would report a call as refused that has begun.
    const isReminder = request.method === undefined && request.hold !== undefined && (open?.held ?? 0) < 2;
    let answered = caller && !isReminder ? this.limiter.admit(caller, request) : undefined;
    try {
      checkEnvelope(request);
      if (request.hold === undefined)
        return await this.perform(request, caller, new AbortController().signal);
      if (open) return await this.holdOpen(key, open, request.hold);
      if (request.method === undefined || this.clock.now() > (request.expires ?? Infinity))
        return { state: 'unknown' };
      const aborter = new AbortController();
      const call = {
        aborter,
        answer: this.perform(request, caller, aborter.signal).finally(answered),
        held: 0,
      };
      answered = undefined;
      this.open.set(key, call);
      this.remember(key);
      return await this.holdOpen(key, call, request.hold);
    } finally {
      answered?.();
    }
  }

  private hasBegun(key: string): boolean {
    return this.begun.has(key) || this.open.has(key);
  }

  private remember(key: string): void {
    if (this.begun.add(key).size > MOST_REMEMBERED)
      this.begun.delete(this.begun.values().next().value as string);
  }

  /** Waits a while for the answer. The call goes on meanwhile, for the sender to ask again. */
  private async holdOpen(key: string, call: OpenCall, hold: number): Promise<Reply> {
    const { aborter } = call;
    call.cancelExpiry?.();
    call.cancelExpiry = this.clock.after(
      LONGEST_HOLD_MS + ABANDONED_MS,
      () => this.open.delete(key) && aborter.abort(),
    );
    let cancelHold = () => {};
    const held = new Promise<void>((resolve) => {
      cancelHold = this.clock.after(Math.min(hold, LONGEST_HOLD_MS), resolve);
    });
    call.held++;
    const answer = await Promise.race([call.answer, held]);
    call.held--;
    cancelHold();
    if (!answer) return { state: 'pending' };
    call.cancelExpiry?.();
    this.open.delete(key);
    return answer;
  }

  private async perform(request: Request, caller: Caller | undefined, signal: AbortSignal): Promise<Answer> {
    const { method = '', requestId, encoded, references } = request;
    try {
      if (!Object.hasOwn(this.methods, method))
        throw refusal('UNKNOWN_METHOD', `There is no method ${describeValue(method)}`);
      const data = await this.methods[method]?.(paramsOf(request), {
        caller,
        requestId,
        signal,
        mostRuns: this.limiter.limits.runs,
      });
      if (data === undefined) return { success: true };
      if (!encoded && !this.isJson) return { success: true, data };
      const json = await toJson(data, { dropsUndefined: !encoded });
      return { success: true, data: encoded && references ? withoutRepeats(json) : json };
    } catch (error) {
      return signal.aborted ? { success: true } : this.refusal(error, !caller);
    }
  }

  private refusal(thrown: unknown, isOwn: boolean): Answer {
    const error = toWireError(thrown);
    const shown = isOwn ? error : errorForOutside(error);
    if (shown.message !== error.message) logger.error('A call from outside failed:', thrown);
    return { success: false, error: shown };
  }
}
