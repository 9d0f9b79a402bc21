import type { RunEvent } from '../../../index.js';
import { type Dictionary, isPlainObject } from '../../../values/dictionary.js';
import type { Place } from '../definition/names.js';
import type { Admission, Completion, Interrupt } from '../nodes/node-type.js';
import { masked } from '../nodes/state.js';
import { OVER_THE_LIMIT } from '../nodes/step-code.js';
import { type Draft, toWopError } from './types.js';
import type { Variables } from './variables.js';

/** A wait for a signal. */
export interface Wait extends Pick<Interrupt, 'kind'> {
  interruptId: string;
  signal: string;
  path: string;
  hasActions: boolean;
}

type Status = 'pending' | 'running' | 'completed' | 'failed' | 'skipped' | 'cancelled';

export const toOutputs = (output: unknown): Dictionary =>
  isPlainObject(output) ? output : output === undefined ? {} : { output };

const waitKey = ({ path, call = '' }: Dictionary) => `${path} ${call}`;

/** Tells what has happened to one node, from the events of its steps. */
export class NodeStory {
  status: Status = 'pending';
  /** Those that are open, oldest first. */
  readonly waits = new Map<string, Wait>();
  /** Of the latest child that it has waited for. */
  childRunId: string | undefined;
  /** A fork notes a wait again that it has taken over. */
  private readonly asked = new Set<string>();
  /** A replay holds the events of a body before those that lead to it. */
  private readonly early: [RunEvent, Place][] = [];
  private interrupt: Interrupt | undefined;
  private interrupts = 0;
  private isBreach = false;

  constructor(
    private readonly nodeId: string,
    private readonly variables: Variables,
  ) {}

  read(event: RunEvent, place: Place): Draft[] {
    const { type, payload } = event;
    const { part, isTranslated } = place;
    if (isTranslated && part === 'body' && this.status === 'pending') {
      this.early.push([event, place]);
      return [];
    }
    if (type === 'step.waiting') this.childRunId = payload.child ?? this.childRunId;
    if (type === 'step.waiting') return payload.signal === undefined ? [] : this.suspend(event);
    if (type === 'signal.taken') return this.resume(payload);
    if (type === 'step.settled') this.waits.delete(waitKey(payload));
    if (/^step\.(completed|failed|cancelled|retrying|caught)$/.test(type))
      for (const [key, { path }] of this.waits) if (path === payload.path) this.waits.delete(key);
    if (type === 'step.retrying' && part === (isTranslated ? 'body' : 'node'))
      return [
        this.draft('node.retried', { attempt: payload.attempt ?? 1, lastError: toWopError(payload.error) }),
      ];
    if (part === 'node') return this.readOwn(event, isTranslated);
    if (part === 'admit') return this.readAdmission(event);
    return part === 'finish' && type === 'step.completed' ? this.complete(payload.output) : [];
  }

  /** The run has ended. */
  cutShort(): void {
    if (this.status === 'running') this.status = 'cancelled';
    this.waits.clear();
  }

  private readOwn({ type, payload }: RunEvent, isTranslated: boolean): Draft[] {
    const hasStarted = this.status === 'running';
    if (type === 'step.skipped') return [this.become('skipped')];
    if (type === 'step.cancelled') return hasStarted ? [this.become('cancelled')] : [];
    if (type === 'step.failed')
      return this.isBreach ? [] : [this.become('failed', { error: toWopError(payload.error) })];
    if (isTranslated) return [];
    if (type === 'step.started')
      return hasStarted ? [] : [this.become('running', { typeId: 'wakeflow.step' })];
    return type === 'step.completed'
      ? [this.become('completed', { outputs: toOutputs(payload.output) })]
      : [];
  }

  private readAdmission({ type, payload }: RunEvent): Draft[] {
    if (type === 'step.failed' && payload.error.code === OVER_THE_LIMIT) {
      const { limit, observed } = payload.error.details;
      this.isBreach = true;
      return [this.draft('cap.breached', { kind: 'node-executions', limit, observed })];
    }
    if (type !== 'step.completed') return [];
    const { typeId, interrupt } = payload.output as Admission;
    [this.interrupt, this.isBreach] = [interrupt, false];
    return [
      this.become('running', { typeId }),
      ...this.early.splice(0).flatMap((early) => this.read(...early)),
    ];
  }

  private complete({ outputs, sensitive, changed, write }: Completion): Draft[] {
    if (typeof outputs.childRunId === 'string') this.childRunId ??= outputs.childRunId;
    const changes = write
      ? Object.entries(masked(write.written, this.variables.sensitive)).map(([channel, value]) =>
          this.draft('channel.written', { channel, value, reducer: write.reducer }),
        )
      : Object.entries(this.variables.shown(changed)).map(([name, next]) =>
          this.draft('variable.changed', { name, next }),
        );
    return [...changes, this.become('completed', { outputs: masked(outputs, sensitive) })];
  }

  private suspend({ payload }: RunEvent): Draft[] {
    const { signal, path, prompt, actions, schema, since, until, attempt = 1 } = payload;
    const key = waitKey(payload);
    if (this.asked.has(`${key} ${attempt}`)) return [];
    this.asked.add(`${key} ${attempt}`);
    const custom = { customKind: 'wakeflow.signal', payload: { signal, prompt, actions } };
    const { kind, data } = this.interrupt ?? { kind: 'custom', data: custom };
    const interruptId = `${this.nodeId}:${++this.interrupts}`;
    this.waits.set(key, { interruptId, kind, signal, path, hasActions: actions !== undefined });
    const rules = {
      ...(isPlainObject(schema) && { resumeSchema: schema }),
      ...(until && { timeoutMs: until - since }),
    };
    return [
      this.draft('node.suspended', { interruptId, kind, key: interruptId }),
      // WOP allows no nodeId in this payload.
      {
        type: 'interrupt.requested',
        nodeId: this.nodeId,
        payload: { kind, key: interruptId, data, ...rules },
      },
    ];
  }

  private resume(taken: Dictionary): Draft[] {
    const { interruptId, kind } = this.waits.get(waitKey(taken)) ?? {};
    if (!this.waits.delete(waitKey(taken))) return [];
    return [
      this.draft('interrupt.resolved', { interruptId, kind, resumeValue: taken.payload }),
      this.draft('node.resumed', { interruptId }),
    ];
  }

  private become(status: Exclude<Status, 'pending'>, payload?: Dictionary): Draft {
    this.status = status;
    this.waits.clear();
    this.asked.clear();
    return this.draft(`node.${status === 'running' ? 'started' : status}`, payload);
  }

  private draft(type: string, payload?: Dictionary): Draft {
    const { nodeId } = this;
    return { type, nodeId, payload: { nodeId, ...payload } };
  }
}
