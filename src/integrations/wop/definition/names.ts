// The steps of a translated workflow. WOP's events are worked out from these names in a run's log.
import { StepPath } from '../../core/events.js';

export const BEGIN = 'wop-begin';
export const NODES = 'wop-nodes';
export const END = 'wop-end';

/** The steps of one node, in their order. Not every node has a body. */
export type Phase = 'admit' | 'body' | 'finish';

/** A node's id is any text, and a step's name is not. */
export const stepNameOf = (nodeId: string) =>
  `n-${nodeId.replace(/[^A-Za-z0-9-]/g, (unit) => `_${unit.charCodeAt(0).toString(16)}_`)}`;

const nodeIdOf = (stepName: string) =>
  stepName
    .slice(2)
    .replace(/_([\da-f]+)_/g, (_whole, code) => String.fromCharCode(Number.parseInt(code, 16)));

export interface Place {
  nodeId: string;
  /** Whether the step is the whole node, or else which part. In a workflow of ours all parts are its `body`. */
  part: 'node' | Phase;
  isTranslated: boolean;
}

/** The node that a step belongs to. In a workflow of ours, the nodes are its top-level steps. */
export function placeOf(path: string): Place | undefined {
  const [top, ...inner] = StepPath.parse(path).segments;
  if (top?.kind !== 'step' || top.name === BEGIN || top.name === END) return undefined;
  if (top.name === NODES) {
    const [node, phase] = inner.filter((segment) => segment.kind === 'step');
    return (
      node && { nodeId: nodeIdOf(node.name), part: (phase?.name as Phase) ?? 'node', isTranslated: true }
    );
  }
  // Compensations and `onFailure` are no nodes.
  if (inner.some(({ kind }) => kind === 'handler')) return undefined;
  return { nodeId: top.name, part: inner.length > 0 ? 'body' : 'node', isTranslated: false };
}
