import type { Limits } from './limits.js';
import { TemplateError } from './template-error.js';
import { currentTurn, isSliceOver, nextTurn } from './turns.js';
import type { Watcher } from './watcher.js';

/** Units of work (about one loop iteration each) between two looks at the clock. */
const CHECK_INTERVAL = 1000;

/** A look at the clock costs as much as dozens of quick calls, so it is put off while it shows little change. */
const LONG_INTERVAL = 4000;
const QUICK_MS = 0.25;

/** A binding may do anything, so a few calls are enough for a look at the clock. */
export const HOST_CALL_WORK = 20;

/** Ranges make much from nothing, so together they may hold only this many full arrays. */
const RANGE_ALLOWANCE = 5;

/** The work of all evaluations of one template. */
export interface Usage {
  work: number;
}

/** Holds one evaluation to its limits. A short evaluation never reads the clock. */
export class Budget {
  /** The limit that was hit. It is thrown again at every later check, so that nothing can swallow it. */
  failure: TemplateError | undefined = undefined;
  private interval = CHECK_INTERVAL;
  private fuel = CHECK_INTERVAL;
  private shouldPause = false;
  private spentMs = 0;
  private checkedAt = 0;
  private checkedInTurn = -1;
  private rangeItems = 0;

  constructor(
    readonly limits: Limits,
    private readonly usage?: Usage,
    readonly watcher?: Watcher,
  ) {}

  spend(work: number): void {
    this.fuel -= work;
    if (this.fuel < 0) this.checkClock();
  }

  /** Spends one unit, at a place that can wait. Returns a promise when it is time to let other events in. */
  pace(): Promise<void> | undefined {
    this.spend(1);
    return this.shouldPause ? this.pause() : undefined;
  }

  checkLength(length: number): void {
    if (length > this.limits.arrayLength) this.failForLength();
  }

  /** Gives the value back, unless it is a text that is too long. */
  checkText<Value>(value: Value): Value {
    if (typeof value === 'string' && value.length > this.limits.textLength) this.failForText();
    return value;
  }

  spendRange(length: number): void {
    this.checkLength(length);
    this.rangeItems += length;
    const allowed = this.limits.arrayLength * RANGE_ALLOWANCE;
    if (this.rangeItems > allowed) {
      this.fail('SIZE_LIMIT', `built ranges of more than ${allowed} items in all (limits.arrayLength)`);
    }
    this.spend(length >> 3);
  }

  checkDepth(depth: number): void {
    if (depth > this.limits.callDepth) this.failForDepth();
  }

  // The messages stand apart so that the checks are small enough to be inlined.
  private failForLength(): never {
    this.fail(
      'SIZE_LIMIT',
      `built an array of more than ${this.limits.arrayLength} items (limits.arrayLength)`,
    );
  }

  failForText(): never {
    this.fail(
      'SIZE_LIMIT',
      `built a text of more than ${this.limits.textLength} characters (limits.textLength)`,
    );
  }

  private failForDepth(): never {
    const { callDepth } = this.limits;
    this.fail(
      'DEPTH_LIMIT',
      `nested more than ${callDepth} calls (limits.callDepth). Is a recursion endless?`,
    );
  }

  private fail(code: string, what: string): never {
    this.failure ??= new TemplateError(`The template ${what}`, code);
    this.fuel = -1;
    throw this.failure;
  }

  private checkClock(): void {
    if (this.failure) throw this.failure;
    if (this.usage) this.usage.work += this.interval - this.fuel;
    const now = performance.now();
    // If the event loop ran since the last check, the evaluation was waiting rather than computing.
    if (currentTurn(now) === this.checkedInTurn) this.spentMs += now - this.checkedAt;
    const { templateTime } = this.limits;
    if (this.spentMs > templateTime) {
      this.fail(
        'TIME_LIMIT',
        `ran for more than ${templateTime} ms (limits.templateTime). Is a loop endless?`,
      );
    }
    this.restartClock(now);
  }

  private restartClock(now: number): void {
    this.interval = now - this.checkedAt < QUICK_MS ? LONG_INTERVAL : CHECK_INTERVAL;
    this.checkedAt = now;
    this.checkedInTurn = currentTurn(now);
    this.shouldPause = isSliceOver(now);
    this.fuel = this.interval;
  }

  private async pause(): Promise<void> {
    await nextTurn();
    if (this.failure) throw this.failure;
    this.restartClock(performance.now());
  }
}

/** The engine's own stack can end before `limits.callDepth` does; both should read the same to a user. */
export function explainStackOverflow(error: unknown): unknown {
  const overflowed = error instanceof Error && /call stack size|too much recursion/.test(error.message);
  return overflowed
    ? new TemplateError(
        'The template nested too deeply for the call stack. Is a recursion endless?',
        'DEPTH_LIMIT',
      )
    : error;
}
