import type { Journal, StepAddress } from '../steps/scope.js';
import type { StoredEvent } from '../store/schema.js';
import { Snapshot } from '../store/snapshot.js';
import type { RunStatus } from '../store/status.js';
import type { Writer } from '../store/writer.js';
import type { StepExecutionError } from '../workflow/errors.js';
import type { StepOutput } from '../workflow/types.js';
import { toRun } from './run.js';
import { toRunError } from './run-error.js';
import { tryLock } from './run-lock.js';
import type { Run } from './types.js';

export interface Storage {
  name: string;
  writer: Writer;
}

/** The journal of one run. It gathers events in memory, and stores them when the runner commits and at the end. */
export class Recorder implements Journal {
  private readonly id: string;
  private readonly workflow: string;
  private readonly storage: Storage;
  private events: StoredEvent[] = [];
  private storedCount = 0;
  /** The latest commit. Once one has failed so do all after it, and the host is not called again. */
  private committing: Promise<void> | undefined;
  private hasQueuedCommit = false;
  private unlock: (() => void) | undefined;

  constructor(id: string, workflow: string, input: unknown, storage: Storage) {
    this.id = id;
    this.workflow = workflow;
    this.storage = storage;
    this.add('run.started', { workflow, input });
  }

  started({ name, path }: StepAddress): void {
    this.add('step.started', { name, path });
  }

  finished({ name, path }: StepAddress, result: StepOutput): StepOutput {
    if (result.skipped) {
      this.add('step.skipped', { name, path });
      return result;
    }
    const subject = `The output of step "${name}"`;
    const { value, isAltered } = new Snapshot(result.output, subject);
    const output = isAltered ? new Snapshot(value, subject).value : result.output;
    this.add('step.completed', { name, path, output: value });
    return isAltered ? { ...result, output } : result;
  }

  failed({ name, path }: StepAddress, error: StepExecutionError): void {
    this.add('step.failed', { name, path, error: toRunError(error) });
  }

  commit(): Promise<void> | undefined {
    if (this.storedCount === this.events.length) return undefined;
    if (!this.hasQueuedCommit) {
      this.hasQueuedCommit = true;
      this.committing = (this.committing ?? this.lock()).then(() => {
        this.hasQueuedCommit = false;
        return this.store(this.storedCount === 0 ? 'running' : undefined);
      });
    }
    return this.committing;
  }

  /** Stores the end of the run. Rejects only if no part of the run could be stored. */
  async end(status: 'completed' | 'failed', payload: StoredEvent['payload']): Promise<Run> {
    try {
      if (this.committing) await this.committing;
      this.add(`run.${status}`, payload);
      await this.store(status);
      return this.toRun(status);
    } catch (refusal) {
      const run = this.events.at(-1)?.type === `run.${status}` ? this.toRun(status) : undefined;
      if (this.storedCount === 0) throw Object.assign(refusal as Error, { run });
      return await this.endWithout(refusal, run);
    } finally {
      this.unlock?.();
    }
  }

  /** The history must not show the run as running for ever, and one small event may fit where the rest did not. */
  private async endWithout(refusal: unknown, run: Run | undefined): Promise<Run> {
    this.events = this.events.slice(0, this.storedCount);
    this.add('run.failed', { error: toRunError(refusal) });
    await this.store('failed').catch(() => {
      throw Object.assign(refusal as Error, { run });
    });
    return this.toRun('failed');
  }

  private toRun(status: RunStatus): Run {
    return toRun({ id: this.id, workflow: this.workflow, status, events: this.events });
  }

  private add(type: string, payload: StoredEvent['payload']): void {
    this.events.push({ type, timestamp: Date.now(), payload });
  }

  private async lock(): Promise<void> {
    this.unlock = await tryLock(this.storage.name, this.id);
  }

  /** Writes the events that are not stored yet and, with a `status`, the head. */
  private async store(status: RunStatus | undefined): Promise<void> {
    const { id, workflow, storedCount: first } = this;
    const events = this.events.slice(first);
    const hasEnded = status !== undefined && status !== 'running';
    const head = status && { id, workflow, status, ...(hasEnded && { keptSince: Date.now() }) };
    const isWhole = head && hasEnded && first === 0;
    await this.storage.writer.write(
      isWhole ? { head: { ...head, events } } : { head, chunk: { runId: id, first, events } },
    );
    this.storedCount = first + events.length;
  }
}
