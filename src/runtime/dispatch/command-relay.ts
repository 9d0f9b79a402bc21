import { type Clock, every } from '../../platform/clock.js';
import type { Channel, Platform } from '../../platform/platform.js';
import { type Refusal, type RefusalCode, refusal } from '../../store/refusal.js';
import { messageOf } from '../../values/dictionary.js';
import type { Command } from '../execution/commands.js';

type Message =
  { runId: string; command: Command } | { answers: string; refusal?: { code: RefusalCode; message: string } };

/** The runtime that has a run's lock may still be loading the run, and then ignores the request. */
const ASK_AGAIN_MS = 200;

/** Sends a command, such as `cancel`, to the runtime that has the run's lock, since only that one may write to the run. */
export class CommandRelay {
  private readonly clock: Clock;
  private readonly channel: Channel;
  private readonly asking = new Map<string, (refusal?: Refusal) => void>();
  private readonly applying = new Set<string>();

  /** `applyCommand` returns nothing if this runtime does not have the run in memory. */
  constructor(
    platform: Platform,
    database: string,
    private readonly closed: AbortSignal,
    applyCommand: (runId: string, command: Command) => Promise<void> | undefined,
  ) {
    this.clock = platform;
    this.channel = platform.openChannel(`wakeflow/${database}/commands`);
    closed.addEventListener('abort', () => this.channel.close());
    this.channel.onmessage = ({ data }: MessageEvent<Message>) => {
      if ('answers' in data)
        this.asking.get(data.answers)?.(data.refusal && refusal(data.refusal.code, data.refusal.message));
      else if (!this.applying.has(data.command.id))
        this.answer(data.command.id, applyCommand(data.runId, data.command));
    };
  }

  /** Asks until that runtime answers. If `abandoned` resolves first, it resolves to false. */
  ask(runId: string, command: Command, abandoned: Promise<unknown>): Promise<boolean> {
    const post = () => this.post({ runId, command });
    const stopAsking = every(this.clock, ASK_AGAIN_MS, post);
    return new Promise<boolean>((resolve, reject) => {
      this.asking.set(command.id, (refusal) => (refusal ? reject(refusal) : resolve(true)));
      abandoned.then(() => resolve(false), reject);
      post();
    }).finally(() => {
      stopAsking();
      this.asking.delete(command.id);
    });
  }

  private post(message: Message): void {
    if (!this.closed.aborted) this.channel.postMessage(message);
  }

  private answer(id: string, applied: Promise<void> | undefined): void {
    if (!applied) return;
    this.applying.add(id);
    const toRefusal = (error: unknown) => ({ code: (error as Refusal).code, message: messageOf(error) });
    void applied
      .then(() => undefined, toRefusal)
      .then((refusal) => {
        this.applying.delete(id);
        this.post({ answers: id, refusal });
      });
  }
}
