import type { RunEvent } from '../../../index.js';
import type { Dictionary } from '../../../values/dictionary.js';
import type { RunHeader } from '../../core/serving.js';
import { BEGIN, placeOf } from '../definition/names.js';
import type { RunRequest } from '../definition/types.js';
import { NodeStory, toOutputs } from './node-story.js';
import { type Draft, toWopError, type WopError, type WopEvent } from './types.js';
import { Variables } from './variables.js';

const toIso = (time: number | undefined) => (time === undefined ? undefined : new Date(time).toISOString());

/**
 * WOP's view of a run: its events, numbered anew, and its snapshot. It goes by the stored log alone, so every worker
 * and every route tells the same.
 */
export class Projection {
  readonly events: WopEvent[] = [];
  /** For each of those: the sequence number of the event in the log that it tells of. */
  readonly sources: number[] = [];
  readonly nodes = new Map<string, NodeStory>();
  readonly variables = new Variables();
  status: 'pending' | 'running' | 'paused' | 'completed' | 'failed' | 'cancelled' = 'pending';
  /** The run's input, if its workflow is translated. */
  request: RunRequest | undefined;
  private startedAt: number | undefined;
  private ending: { at: number; error?: WopError } | undefined;
  private failedNodeId: string | undefined;
  /** A fork's events are older than its start. */
  private latest = 0;

  constructor(readonly head: RunHeader) {}

  /** Takes the log's next event. Gives those of WOP that it leads to. */
  read(event: RunEvent): WopEvent[] {
    const { id: runId } = this.head;
    this.latest = Math.max(this.latest, event.timestamp);
    this.variables.read(event);
    const timestamp = toIso(this.latest) as string;
    const drafts = event.type.startsWith('run.') ? this.readRun(event) : this.readStep(event);
    return drafts.map((draft) => {
      const sequence = this.events.length;
      if (draft.type === 'channel.written') draft.payload.writtenAt = timestamp;
      const numbered = { eventId: `${runId}:${sequence}`, runId, ...draft, timestamp, sequence };
      this.events.push(numbered);
      this.sources.push(event.sequence);
      return numbered;
    });
  }

  /** The state that the events so far have led to. */
  snapshot(): Dictionary {
    const { id: runId, workflow: workflowId, parent, tags } = this.head;
    const { status, ending, variables } = this;
    const [currentNodeId, waiting] = [...this.nodes].find(([, { waits }]) => waits.size > 0) ?? [];
    const [wait] = waiting?.waits.values() ?? [];
    const waitStatus = wait?.hasActions ? 'waiting-approval' : 'waiting-input';
    const stateOf = (node: NodeStory) => ({
      status: node.waits.size > 0 ? 'suspended' : node.status,
      childRunId: node.childRunId,
    });
    return {
      runId,
      workflowId,
      status: wait && status === 'running' ? waitStatus : status,
      currentNodeId,
      startedAt: toIso(this.startedAt),
      completedAt: toIso(ending?.at),
      nodeStates: Object.fromEntries([...this.nodes].map(([id, node]) => [id, stateOf(node)])),
      variables: variables.shown(),
      channels: variables.channels(),
      error: ending?.error,
      tags: this.request?.tags ?? tags,
      parentRunId: parent?.id,
      parentNodeId: parent && placeOf(parent.path)?.nodeId,
    };
  }

  private readStep(event: RunEvent): Draft[] {
    const { path } = event.payload;
    if (typeof path !== 'string') return [];
    if (this.status === 'pending') this.status = 'running';
    if (path === BEGIN) this.variables.isState = true;
    const place = placeOf(path);
    if (!place) return [];
    const node = this.nodes.get(place.nodeId) ?? new NodeStory(place.nodeId, this.variables);
    this.nodes.set(place.nodeId, node);
    const drafts = node.read(event, place);
    if (drafts.some(({ type }) => type === 'node.failed')) this.failedNodeId = place.nodeId;
    // Nodes side by side each find the limit reached, but it is breached once.
    return drafts.filter(({ type }) => type !== 'cap.breached' || !this.hasBreached());
  }

  private hasBreached(): boolean {
    return (
      this.events.findLast(({ type }) => /^(cap|run)\.|^node\.started/.test(type))?.type === 'cap.breached'
    );
  }

  private readRun({ type, payload }: RunEvent): Draft[] {
    const told = (more: Dictionary = {}) => [{ type, payload: more }];
    if (type === 'run.started') {
      this.startedAt = this.latest;
      if (payload.input?.workflowId === this.head.workflow) this.request = payload.input;
      return told({ workflowId: this.head.workflow });
    }
    if (type === 'run.paused') {
      this.status = 'paused';
      return told({ reason: payload.error?.message });
    }
    if (type === 'run.resumed' && payload.from !== 'waiting') {
      [this.status, this.ending] = ['running', undefined];
      return told();
    }
    if (type === 'run.completed') {
      const outputs = this.variables.isState ? this.variables.shown() : toOutputs(payload.output);
      return told({ outputs, ...this.end('completed') });
    }
    if (type === 'run.failed') {
      const error = toWopError(payload.error);
      return told({ error, failedNodeId: this.failedNodeId, ...this.end('failed', error) });
    }
    return type === 'run.cancelled' ? told({ reason: payload.error.message, ...this.end('cancelled') }) : [];
  }

  private end(status: Projection['status'], error?: WopError): { durationMs: number } {
    this.status = status;
    this.ending = { at: this.latest, error };
    for (const node of this.nodes.values()) node.cutShort();
    return { durationMs: this.latest - (this.startedAt ?? this.latest) };
  }
}
