import { messageOf } from '../../../values/dictionary.js';
import { mismatchOf, suggestionFor } from '../../core/checks.js';
import { BUILT_IN } from '../nodes/built-in.js';
import { REDUCERS } from '../nodes/channels.js';
import { COMPARISONS } from '../nodes/edges.js';
import { faultOfVariable } from '../nodes/state.js';
import { findCycle } from './graph.js';
import { PORTS } from './shape.js';
import type { Channel, Edge, Node, Plan } from './types.js';

type Faults = Generator<string>;

const untranslated = (what: string, known: string[]) =>
  `${what} is not translated. Wakeflow has ${known.join(', ')}.`;

function* within(place: string, faults: Iterable<string>): Faults {
  for (const fault of faults) yield `${place}: ${fault}`;
}

function* unlessNode(id: string, { nodes }: Plan): Faults {
  const ids = nodes.map((node) => node.id);
  if (!ids.includes(id)) yield `there is no node "${id}".${suggestionFor(id, ids)}`;
}

function* faultsOfNode(node: Node & { disabled?: boolean }, plan: Plan, ownTypes: string[]): Faults {
  const { id, typeId, config } = node;
  if (plan.nodes.find((other) => other.id === id) !== node) yield 'another node has the same id';
  if (node.disabled) yield '"disabled" is not translated. Take the node out.';
  for (const [name, port] of Object.entries(node.inputs)) {
    const shape = Object.hasOwn(PORTS, port.type) ? PORTS[port.type] : undefined;
    const fault = shape
      ? mismatchOf(shape, port)
      : untranslated(`the type "${port.type}"`, Object.keys(PORTS));
    if (fault) yield `port "${name}": ${fault}`;
    else if (port.type === 'connection') yield* within(`port "${name}"`, unlessNode(port.nodeId, plan));
  }
  if (ownTypes.includes(typeId)) return;
  const type = BUILT_IN.get(typeId);
  if (!type) {
    const meant = suggestionFor(typeId, [...BUILT_IN.keys(), ...ownTypes]);
    yield `the node type "${typeId}" is unknown.${meant || ' Give it as one of the nodeTypes.'}`;
    return;
  }
  // Other keys may be for people, or for other hosts.
  const known = Object.keys(Object(type.config).properties ?? {});
  for (const key of Object.keys(config).filter((one) => !known.includes(one))) {
    const meant = suggestionFor(key, known);
    if (meant) yield `config: unknown key "${key}".${meant}`;
  }
  const mismatch = type.config && mismatchOf(type.config, config);
  const fault = mismatch ? `config: ${mismatch}` : type.faultOf?.(node, plan);
  if (fault) yield fault;
}

function* faultsOfEdge(edge: Edge & { triggerRule?: string }, plan: Plan): Faults {
  const { condition, triggerRule = 'all_success' } = edge;
  for (const id of [edge.sourceNodeId, edge.targetNodeId]) yield* unlessNode(id, plan);
  if (triggerRule !== 'all_success') yield untranslated(`the triggerRule "${triggerRule}"`, ['all_success']);
  if (!condition) return;
  if (!Object.hasOwn(COMPARISONS, condition.type))
    yield untranslated(`the condition "${condition.type}"`, Object.keys(COMPARISONS));
  else if (typeof condition.left !== 'string') yield 'its condition needs a path as "left"';
}

function* faultsOfChannel({ reducer, schema, access = 'public' }: Channel & { access?: unknown }): Faults {
  if (!Object.hasOwn(REDUCERS, reducer))
    yield untranslated(`the reducer "${reducer}"`, Object.keys(REDUCERS));
  if (access !== 'public') yield untranslated('this "access"', ['public']);
  try {
    if (schema) mismatchOf(schema, null);
  } catch (error) {
    yield `its schema is invalid: ${messageOf(error)}`;
  }
}

/** All that is wrong with a definition of the right shape, or that a run would not do as it says. */
export function* faultsOf(
  plan: Plan,
  { id, triggers = [] }: { id: string; triggers?: { type: string; enabled?: boolean }[] },
  ownTypes: string[],
): Faults {
  if (!/^[a-z][a-z0-9_-]*$/.test(id))
    yield 'its id has to begin with a small letter, and may go on with those, digits, "-" and "_"';
  for (const node of plan.nodes) yield* within(`node "${node.id}"`, faultsOfNode(node, plan, ownTypes));
  for (const edge of plan.edges)
    yield* within(`the edge from "${edge.sourceNodeId}" to "${edge.targetNodeId}"`, faultsOfEdge(edge, plan));
  for (const [name, channel] of Object.entries(plan.channels))
    yield* within(`channel "${name}"`, faultsOfChannel(channel));
  for (const variable of plan.variables) {
    const fault = faultOfVariable({ ...variable, required: false }, variable.defaultValue);
    if (fault) yield `defaultValue: ${fault}`;
    if (plan.variables.find(({ name }) => name === variable.name) !== variable)
      yield `the variable "${variable.name}" is declared twice`;
  }
  for (const { type, enabled } of triggers)
    if (type !== 'manual' && enabled !== false) yield untranslated(`the trigger "${type}"`, ['manual']);
  const cycle = findCycle(plan);
  if (cycle) yield `a cycle is not translated: ${cycle.map((id) => `"${id}"`).join(' -> ')}`;
}
