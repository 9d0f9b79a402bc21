import { codedError } from '../../core/checks.js';
import { edgesInto } from '../definition/graph.js';
import { CHANNEL_RULES } from '../definition/shape.js';
import type { Channel, Node, Plan } from '../definition/types.js';
import { ANY, NAME, objectOf, TEXT } from '../schema-parts.js';
import { afterWrite, REDUCERS } from './channels.js';
import { approvalGate, clarificationGate } from './gates.js';
import type { NodeType, Turn } from './node-type.js';
import { invalidValue, own } from './state.js';
import { subWorkflow } from './sub-workflow.js';

const passOn: NodeType = { finish: ({ inputs, sensitive }) => ({ outputs: inputs, sensitive }) };

/** From the port `value`, the config's `value`, or the edge that leads to the node. */
function valueFor({ node, inputs }: Turn): unknown {
  const value = [inputs.value, node.config.value, inputs.input].find((given) => given !== undefined);
  if (value === undefined) throw codedError(`The node "${node.id}" has no value`, 'missing_input', 400);
  return structuredClone(value);
}

const secretIfFed = ({ sensitive }: Turn, name: string) =>
  sensitive.includes('value') || sensitive.includes('input') ? [name] : [];

const delay: NodeType = {
  config: objectOf({}, { ms: ANY, delayMs: ANY }),
  faultOf: ({ id, config, inputs }, plan) =>
    (config.ms ??
      config.delayMs ??
      inputs.delayMs ??
      edgesInto(plan, id).find(({ targetInput }) => targetInput === 'delayMs')) === undefined
      ? 'it needs config.ms, or the port delayMs'
      : undefined,
  prepare({ node: { id, config }, inputs }, { now }) {
    const milliseconds = inputs.delayMs ?? config.ms ?? config.delayMs;
    if (Number.isFinite(milliseconds) && milliseconds >= 0) return { until: now() + milliseconds };
    throw invalidValue(`The delay of the node "${id}" must be milliseconds, 0 or more`);
  },
  body: () => ({ sleep: { until: '.until' } }),
};

const fail: NodeType = {
  config: objectOf({}, { code: NAME, message: TEXT }),
  finish({ node: { id, config } }) {
    throw codedError(config.message || `The node "${id}" failed`, config.code ?? 'node_failed');
  },
};

const NAMES_VARIABLE = objectOf({}, { variableName: NAME, name: NAME, value: ANY });
const variableOf = ({ config }: Node): string => config.variableName ?? config.name;
const needsVariable = (node: Node) => (variableOf(node) ? undefined : 'its config needs a variableName');

const setVariable: NodeType = {
  config: NAMES_VARIABLE,
  faultOf: needsVariable,
  finish: (turn) => ({
    variables: { [variableOf(turn.node)]: valueFor(turn) },
    secrets: secretIfFed(turn, variableOf(turn.node)),
  }),
};

const getVariable: NodeType = {
  config: NAMES_VARIABLE,
  faultOf: needsVariable,
  finish: ({ node, state }) => ({
    outputs: { value: structuredClone(own(state.variables, variableOf(node))) },
    sensitive: state.sensitive.includes(variableOf(node)) ? ['value'] : [],
  }),
};

/** A node gives the rules that the channel's declaration lacks. */
function rulesOf(
  { config: { channelName, reducer = 'replace', ttlMs, maxSize } }: Node,
  plan: Plan,
): Channel {
  return { reducer, ttlMs, maxSize, ...(own(plan.channels, channelName) as object) };
}

const channelWrite: NodeType = {
  config: objectOf(
    { channelName: NAME },
    { ...CHANNEL_RULES, value: ANY, reducer: { enum: Object.keys(REDUCERS) } },
  ),
  faultOf(node, plan) {
    const rules = rulesOf(node, plan);
    const key = Object.keys(CHANNEL_RULES).find(
      (rule) => rule in node.config && node.config[rule] !== own(rules, rule),
    );
    return key && `its ${key} is not that of the channel "${node.config.channelName}"`;
  },
  body: () => ({ functionName: 'wopNow' }),
  finish(turn, { now }) {
    const { node, plan, state } = turn;
    const { channelName: name } = node.config;
    const [rules, value] = [rulesOf(node, plan), valueFor(turn)];
    return {
      variables: { [name]: afterWrite(name, rules, own(state.variables, name), value, now as number) },
      secrets: secretIfFed(turn, name),
      write: { reducer: rules.reducer, written: { [name]: structuredClone(value) } },
    };
  },
};

export const BUILT_IN = new Map<string, NodeType>(
  Object.entries({
    noop: {},
    start: passOn,
    end: passOn,
    identity: passOn,
    delay,
    fail,
    setVariable,
    getVariable,
    channelWrite,
    approvalGate,
    clarificationGate,
    subWorkflow,
    'control.subWorkflow': subWorkflow,
  }).map(([name, type]) => [`core.${name}`, type]),
);
