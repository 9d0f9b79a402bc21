import { type Dictionary, splitPath, withSortedKeys } from '../../../values/dictionary.js';
import { codedError } from '../../core/checks.js';
import { edgesInto } from '../definition/graph.js';
import type { Edge, Node, Plan, Port } from '../definition/types.js';
import type { Completion } from './node-type.js';
import { own, type State } from './state.js';

/** What a node can read when its turn comes. */
export interface Surroundings {
  plan: Plan;
  state: State;
  /** A node that was skipped has none. */
  completionOf(nodeId: string): Completion | undefined;
}

const isSame = (left: unknown, right: unknown) =>
  JSON.stringify(left, withSortedKeys) === JSON.stringify(right, withSortedKeys);

export const COMPARISONS = {
  equals: isSame,
  notEquals: (left: unknown, right: unknown) => !isSame(left, right),
  contains: (left: unknown, right: unknown) =>
    typeof left === 'string'
      ? typeof right === 'string' && left.includes(right)
      : Array.isArray(left) && left.some((item) => isSame(item, right)),
};

function holds(
  { type, left, right }: NonNullable<Edge['condition']>,
  outputs: Dictionary,
  state: State,
): boolean {
  const keys = splitPath(left);
  const fallbacks = { status: 'completed', output: outputs, outputs, variables: state.variables };
  const found = keys.reduce(own, outputs);
  return COMPARISONS[type](found === undefined ? keys.reduce(own, fallbacks) : found, right);
}

/** A node runs if every node with an edge to it has completed, and the conditions of those edges hold. */
export const isDue = ({ id }: Node, { plan, state, completionOf }: Surroundings) =>
  edgesInto(plan, id).every(({ sourceNodeId, condition }) => {
    const source = completionOf(sourceNodeId);
    return source !== undefined && (!condition || holds(condition, source.outputs, state));
  });

function read(port: Port, { state, completionOf }: Surroundings): { value: unknown; isSensitive?: boolean } {
  if (port.type === 'static') return port;
  if (port.type === 'variable')
    return {
      value: own(state.variables, port.variableName),
      isSensitive: state.sensitive.includes(port.variableName),
    };
  const source = completionOf(port.nodeId);
  return {
    value: own(source?.outputs, port.outputKey),
    isSensitive: source?.sensitive.includes(port.outputKey),
  };
}

/** The values of a node's ports, and of those that its edges feed. `sensitive` names those that came from such a value. */
export function readPorts(
  node: Node,
  surroundings: Surroundings,
): { inputs: Dictionary; sensitive: string[] } {
  const fed = edgesInto(surroundings.plan, node.id).map(
    ({ sourceNodeId: nodeId, sourceOutput: outputKey = 'output', targetInput = 'input' }): [string, Port] => [
      targetInput,
      { type: 'connection', nodeId, outputKey, optional: true },
    ],
  );
  const found = [...fed, ...Object.entries(node.inputs)].flatMap(([name, port]) => {
    const { value, isSensitive } = read(port, surroundings);
    if (value !== undefined) return { name, value, isSensitive };
    if (port.optional) return [];
    throw codedError(`The port "${name}" of the node "${node.id}" has no value`, 'missing_input', 400);
  });
  return {
    inputs: structuredClone(Object.fromEntries(found.map(({ name, value }) => [name, value]))),
    sensitive: found.filter(({ isSensitive }) => isSensitive).map(({ name }) => name),
  };
}
