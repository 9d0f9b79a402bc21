import { answer } from './answer.js';
import { ANSWER_MS, type Answer, type Question, type Questions } from './questions.js';

const TOO_SLOW = `This was stopped after ${ANSWER_MS / 1000} seconds. Is a loop or a regular expression endless?`;

/** Read at once, since `currentScript` is only set while the script first runs. */
const SCRIPT = (globalThis.document?.currentScript as HTMLScriptElement | null | undefined)?.src;

function createWorker(): Worker {
  try {
    // Vite and webpack know this very form, and add the file to their output.
    return new Worker(new URL('./workbench-worker.js', import.meta.url), { type: 'module' });
  } catch {
    // A classic script has no `import.meta`.
    return new Worker(new URL('workbench-worker.js', SCRIPT || location.href), { type: 'module' });
  }
}

/** Resolves to nothing if the application was bundled without the worker's file. */
const startWorker = () =>
  new Promise<Worker | undefined>((resolve) => {
    const worker = createWorker();
    worker.onmessage = () => resolve(worker);
    worker.onerror = (event) => {
      event.preventDefault();
      resolve(undefined);
    };
  }).catch(() => undefined);

/** Answers one question at a time, in a worker that it ends when one takes too long. */
export class Evaluator {
  private worker: Promise<Worker | undefined> | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  /** A question whose `signal` has aborted by its turn is dropped. */
  ask<Name extends keyof Questions>(
    name: Name,
    params: Parameters<Questions[Name]>[0],
    signal: AbortSignal,
  ): Promise<ReturnType<Questions[Name]>> {
    const asking = this.queue.then(async () => {
      signal.throwIfAborted();
      const reply = await this.answer([name, params] as Question);
      if ('failure' in reply) throw new Error(reply.failure);
      return reply.result as ReturnType<Questions[Name]>;
    });
    this.queue = asking.catch(() => undefined);
    return asking;
  }

  close(): void {
    this.isClosed = true;
    this.endWorker();
  }

  private endWorker(): void {
    void this.worker?.then((worker) => worker?.terminate());
    this.worker = undefined;
  }

  private async answer(question: Question): Promise<Answer> {
    if (this.isClosed) return { failure: 'The workbench has been closed' };
    this.worker ??= startWorker();
    const worker = await this.worker;
    let timer: ReturnType<typeof setTimeout> | undefined;
    return new Promise<Answer>((resolve) => {
      timer = setTimeout(() => {
        if (worker) this.endWorker();
        resolve({ failure: TOO_SLOW });
      }, ANSWER_MS);
      // The copy keeps a template from changing what the page shows.
      if (!worker) return void answer(structuredClone(question), { isInPage: true }).then(resolve);
      worker.onmessage = ({ data }) => resolve(data);
      worker.postMessage(question);
    }).finally(() => clearTimeout(timer));
  }
}
