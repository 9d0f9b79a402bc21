import type { Edge, Node, Plan } from './types.js';

export const edgesInto = ({ edges }: Plan, nodeId: string): Edge[] =>
  edges.filter(({ targetNodeId }) => targetNodeId === nodeId);

/** The nodes that must have ended before this one begins: those with an edge to it, or an output that a port reads. */
export function sourcesOf(plan: Plan, { id, inputs }: Node): string[] {
  const connected = Object.values(inputs).flatMap((port) => (port.type === 'connection' ? port.nodeId : []));
  return [...new Set([...edgesInto(plan, id).map(({ sourceNodeId }) => sourceNodeId), ...connected])];
}

/** The ids along a cycle, the first one again at the end. */
export function findCycle(plan: Plan): string[] | undefined {
  const sources = new Map(plan.nodes.map((node) => [node.id, sourcesOf(plan, node)]));
  const cleared = new Set<string>();
  const visit = (id: string, trail: string[]): string[] | undefined => {
    if (trail.includes(id)) return [id, ...trail.slice(0, trail.indexOf(id) + 1)];
    for (const source of cleared.has(id) ? [] : (sources.get(id) ?? [])) {
      const cycle = visit(source, [id, ...trail]);
      if (cycle) return cycle;
    }
    cleared.add(id);
    return undefined;
  };
  return plan.nodes.reduce<string[] | undefined>((found, { id }) => found ?? visit(id, []), undefined);
}
