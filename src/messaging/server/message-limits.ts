import { expect, expectKeys } from '../../runtime/arguments.js';
import { POOL } from '../../store/queries-by-caller.js';
import { refusal } from '../../store/refusal.js';
import type { Caller } from './access.js';

/**
 * Bounds on the messages of callers from outside. `Infinity` lifts one.
 * `rate` and `runs` also hold for all origins together that only `matches` lets in.
 */
export interface MessageLimits {
  /** Characters and bytes in one message, with 8 more for each value. */
  size: number;
  nesting: number;
  /** Calls a second from one caller. Ten seconds' worth may come at once, and that many may be unanswered. */
  rate: number;
  /** Unfinished runs of one caller. */
  runs: number;
}

const DEFAULTS: MessageLimits = { size: 10_000_000, nesting: 100, rate: 200, runs: 5000 };
const BURST_SECONDS = 10;

function membersOf(value: object): Iterable<unknown> {
  if (Array.isArray(value) || value instanceof Map || value instanceof Set) return value;
  return Object.entries(value).flat();
}

function ownSizeOf(value: unknown): number | undefined {
  if (typeof value === 'string') return value.length;
  if (typeof value === 'bigint') return value.toString(16).length;
  if (value instanceof Blob) return value.size;
  if (value instanceof RegExp) return value.source.length;
  if (value instanceof ArrayBuffer) return value.byteLength;
  if (ArrayBuffer.isView(value)) return value.buffer.byteLength;
  return typeof value === 'object' && value !== null ? undefined : 0;
}

/** Holds callers to the limits. */
export class MessageLimiter {
  readonly limits: MessageLimits;
  private readonly accounts = new Map<string, { credit: number; at: number; unanswered: number }>();

  constructor(chosen: Partial<MessageLimits> = {}) {
    expectKeys(chosen, 'limits', Object.keys(DEFAULTS));
    this.limits = { ...DEFAULTS, ...chosen };
    for (const [name, limit] of Object.entries(this.limits))
      expect(limit > 0, `limits.${name}`, 'a number above 0', limit);
  }

  /** Throws if the message goes beyond a limit. Returns the function to call once it is answered. */
  admit({ name, isPooled }: Caller, message: unknown): () => void {
    const { rate } = this.limits;
    const burst = rate * BURST_SECONDS;
    const now = performance.now();
    // What is within the pool's limit is within each member's, so members need no accounts, however many they are.
    const holder = isPooled ? POOL : name;
    const account = this.accounts.get(holder) ?? { credit: burst, at: now, unanswered: 0 };
    this.accounts.set(holder, account);
    account.credit = Math.min(account.credit + ((now - account.at) / 1000) * rate || 0, burst);
    account.at = now;
    if (rate < Infinity && (account.credit < 1 || account.unanswered >= burst)) {
      const scope = isPooled ? ', for all sites together' : '';
      throw refusal(
        'RATE_LIMITED',
        `Too many calls: the limit is ${rate} a second, and ${burst} at once${scope}`,
      );
    }
    account.credit--;
    this.measure(message);
    account.unanswered++;
    return () => account.unanswered--;
  }

  /** Stops at the limit, so that a value which holds itself, or one part many times, costs no more than a large one. */
  measure(message: unknown): void {
    const { size, nesting } = this.limits;
    let total = 0;
    const visit = (value: unknown, depth: number) => {
      const own = ownSizeOf(value);
      total += 8 + (own ?? 0);
      if (total > size) throw refusal('TOO_LARGE', `The message is larger than ${size} (limits.size)`);
      if (own !== undefined) return;
      if (depth > nesting)
        throw refusal('TOO_LARGE', `The message is nested more than ${nesting} levels deep (limits.nesting)`);
      for (const member of membersOf(value as object)) visit(member, depth + 1);
    };
    visit(message, 1);
  }
}
