// The steps of a translated workflow. WOP's events are worked out from these names in a run's log.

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
  const [top = '', step, phase] = path.split('/');
  if (top === NODES)
    return step === undefined
      ? undefined
      : {
          nodeId: nodeIdOf(step),
          part: (/^\w+/.exec(phase ?? '')?.[0] ?? 'node') as Phase,
          isTranslated: true,
        };
  if (top === BEGIN || top === END) return undefined;
  // Compensations and `onFailure` are no nodes.
  const [, nodeId, rest] = /^([\w-]+)(?:~\d+)?($|[/[#].*)/s.exec(path) ?? [];
  if (nodeId === undefined || rest?.includes('!')) return undefined;
  return { nodeId, part: rest ? 'body' : 'node', isTranslated: false };
}
