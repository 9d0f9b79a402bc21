import type { Eventual } from '../../templates/eventual.js';
import { nextTurn } from '../../templates/turns.js';
import { tryToCopy } from '../../values/copy.js';
import { codedError, timeoutError } from '../../workflow/statuses.js';
import type { ExecutionBindings, RunError } from '../../workflow/types.js';
import { CancellationScope, Interruption } from './cancellation.js';
import { needsRuntime } from './in-memory.js';
import type { CallEnding, Journal, SettledCall } from './journal.js';
import type { RunState, StepFrame } from './scope.js';
import { readWaitOptions } from './wait-options.js';

const LOST_CHANGE_WARNING =
  'The context or the state was set during a run.once. If the step is entered again, that is not done again. Set it after the once.';

/** Without a journal: what the `once` calls of a run have given, for later attempts. */
const resultsInMemory = new WeakMap<RunState, Map<string, unknown>>();

const copyIfPossible = (value: unknown) => (tryToCopy(() => value) ?? { copy: value }).copy;

const endingOf = async (work: () => unknown): Promise<CallEnding> => {
  try {
    return { value: await work() };
  } catch (thrown) {
    return { thrown };
  }
};

/**
 * One entry into the function of a step, with its `run.once` and `run.waitFor`. The function counts as work, except while
 * it has a wait open and no `once` under way.
 */
export class FunctionEntry {
  private counts: Map<string, number> | undefined = undefined;
  private calls = 0;
  /** Of those calls, the ones that do nothing but wait. */
  private waits = 0;
  /** And the ones whose work is under way. */
  private working = 0;
  /** Made by the first wait, and aborted when the entry ends. */
  private waiting: CancellationScope | undefined = undefined;
  private due: { order: number; release(): void }[] | undefined = undefined;
  private endBusy: (() => void) | undefined = undefined;
  private isWaiting = false;
  private hasEnded = false;

  constructor(
    private readonly frame: StepFrame,
    private readonly isRetried: boolean,
  ) {}

  /** The function has returned a promise. */
  begin(): void {
    this.update();
  }

  /** The step waits for the function no longer. Gives something to wait for, if the run needs a slot to go on. */
  end(): Eventual<void> {
    this.hasEnded = true;
    this.waiting?.abort(this.frame.cancellation.reason ?? new Interruption('The step has ended'));
    this.endBusy?.();
    this.endBusy = undefined;
    return this.waiting && this.frame.run.supervisor.wake();
  }

  /** The function's `setContext`, which warns of a change that the next entry would go without. */
  watch(setContext: ExecutionBindings['setContext']): ExecutionBindings['setContext'] {
    return (key, value) => {
      if (this.working > 0) this.frame.journal?.loggerFor(this.frame).warn(LOST_CHANGE_WARNING);
      return setContext(key, value);
    };
  }

  async once(name: unknown, work: unknown): Promise<unknown> {
    if (typeof name !== 'string' || name === '' || typeof work !== 'function')
      throw new TypeError('run.once takes a name and a function');
    const { frame } = this;
    const call = this.claim(`once:${name}`);
    if (!frame.journal) return this.onceInMemory(`${frame.path.text} ${call}`, work as () => unknown);
    return this.record(frame.journal, call, `The result of once("${name}")`, async (journal) => {
      // If the run counts as waiting, a stop during the work would leave nothing to wake it.
      if (this.waiting) await frame.run.supervisor.wake();
      await journal.beforeWork(frame, true);
      this.refuseIfEnded();
      this.working++;
      return endingOf(work as () => unknown).finally(() => this.working--);
    });
  }

  waitFor(signal: unknown, options: unknown): Promise<unknown> {
    const answer = this.ask(signal, options);
    // Nobody may be listening any more to a wait that the function has left behind.
    answer.catch(() => {});
    return answer;
  }

  /** Pauses the run with `error`, and resolves once that very pause has been resumed. */
  async pause(error: RunError): Promise<void> {
    const { journal, run, name } = this.frame;
    if (!journal) throw codedError(error.message, error.code, error.status);
    const pauseIfRunning = () => {
      if (run.supervisor.isPaused) return false;
      run.supervisor.pause({ ...error, stepName: name });
      return true;
    };
    this.frame.onPause?.(true);
    // A run that is resumed may enter the function again, and must get past here. Resuming another pause is no answer.
    for (let hasPaused: unknown = false; !hasPaused; await this.whilePaused())
      hasPaused = await this.once(`pause ${error.message}`, pauseIfRunning);
    this.frame.onPause?.(false);
  }

  private async whilePaused(): Promise<void> {
    const { run, cancellation } = this.frame;
    this.calls++;
    this.waits++;
    this.update();
    try {
      await run.supervisor.whilePaused(cancellation);
      await run.supervisor.wake();
    } finally {
      this.calls--;
      this.waits--;
      this.update();
    }
  }

  private async ask(signal: unknown, options: unknown): Promise<unknown> {
    const { frame } = this;
    const { request, timeout } = readWaitOptions(signal, options);
    const call = this.claim(`waitFor:${request.signal}`);
    return this.record(frame.journal ?? needsRuntime('run.waitFor'), call, 'The payload', (journal) => {
      frame.cancellation.throwIfAborted();
      const until = journal.calls.beginWait(frame, call, request, timeout);
      return this.receive(call, until, () => timeoutError(`No signal "${signal}" came within ${timeout} ms`));
    });
  }

  /** Calls of one name are told apart by their order. */
  private claim(name: string): string {
    this.refuseIfEnded();
    this.counts ??= new Map();
    const count = (this.counts.get(name) ?? 0) + 1;
    this.counts.set(name, count);
    return `${name}:${count}`;
  }

  private refuseIfEnded(): void {
    if (this.hasEnded) throw this.frame.cancellation.reason ?? new Interruption('The step has ended');
  }

  private async onceInMemory(key: string, work: () => unknown): Promise<unknown> {
    if (!this.isRetried) return work();
    const results = resultsInMemory.get(this.frame.run) ?? new Map<string, unknown>();
    resultsInMemory.set(this.frame.run, results);
    if (results.has(key)) return copyIfPossible(results.get(key));
    const value = await work();
    if (!results.has(key)) results.set(key, copyIfPossible(value));
    return value;
  }

  private async record(
    journal: Journal,
    call: string,
    subject: string,
    perform: (journal: Journal) => Promise<CallEnding>,
  ): Promise<unknown> {
    const { frame } = this;
    this.calls++;
    try {
      let settled = journal.calls.recall(frame, call);
      if (!settled) {
        this.update();
        const ending = await perform(journal);
        if ('thrown' in ending) frame.cancellation.throwIfAborted();
        // What an attempt achieves after it has timed out spares the next one that work, unless that has done it already.
        if ('thrown' in ending || journal.calls.recall(frame, call)) this.refuseIfEnded();
        settled = journal.calls.settle(frame, call, ending, subject);
        await journal.beforeWork(frame, true);
      }
      await this.turnOf(settled);
      if ('thrown' in settled) throw settled.thrown;
      return settled.value;
    } finally {
      this.calls--;
      this.update();
    }
  }

  private async receive(call: string, until: number | undefined, expire: () => Error): Promise<CallEnding> {
    const { frame } = this;
    const { supervisor } = frame.run;
    this.waiting ??= new CancellationScope();
    const own = new CancellationScope();
    const unlisten = [frame.cancellation, this.waiting].map((outer) =>
      outer.onAbort((reason) => own.abort(reason)),
    );
    const endings = [supervisor.receive(frame, own, call).then((value): CallEnding => ({ value }))];
    if (until !== undefined)
      endings.push(supervisor.sleepUntil(until, own).then(() => ({ thrown: expire() })));
    this.waits++;
    this.update();
    try {
      return await Promise.race(endings);
    } finally {
      this.waits--;
      this.update();
      for (const stop of unlisten) stop();
      own.abort(new Interruption('The wait has ended'));
    }
  }

  /** Endings reach the function one to a turn and in their stored order, so that a race has the same winner in each entry. */
  private turnOf({ order }: SettledCall): Promise<void> {
    this.due ??= [];
    const { due } = this;
    const releaseFirst = () => {
      due
        .sort((a, b) => b.order - a.order)
        .pop()
        ?.release();
      if (due.length > 0) void nextTurn().then(releaseFirst);
    };
    this.update();
    return new Promise((release) => {
      if (due.push({ order, release }) === 1) void nextTurn().then(releaseFirst);
    });
  }

  private update(): void {
    if (this.hasEnded) return;
    const isWaiting = this.waits > 0 && this.waits === this.calls;
    if (isWaiting !== this.isWaiting) this.frame.onWaiting?.(isWaiting);
    this.isWaiting = isWaiting;
    if (isWaiting) this.endBusy?.();
    this.endBusy = isWaiting ? undefined : (this.endBusy ?? this.frame.run.supervisor.busy());
  }
}
