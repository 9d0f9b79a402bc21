// The bindings of a translated workflow. All that change `$context` are synchronous, so nodes side by side cannot mix.

import type { RunInfo } from '../../../index.js';
import { type Dictionary, isPlainObject, setField } from '../../../values/dictionary.js';
import { codedError } from '../../core/checks.js';
import { type StepAccess, stepAccess, wrapping } from '../../core/step.js';
import { stepNameOf } from '../definition/names.js';
import type { Node, Plan, RunRequest, WopNodeType } from '../definition/types.js';
import { BUILT_IN } from './built-in.js';
import { isDue, readPorts, type Surroundings } from './edges.js';
import type { Admission, Completion, NodeType } from './node-type.js';
import { firstState, own, type State } from './state.js';

export const MOST_EXECUTIONS = 100;
export const OVER_THE_LIMIT = 'recursion_limit_exceeded';

interface Bindings {
  wopPlan: Plan;
  context: State;
  outputs: Dictionary;
  originalInput: Partial<RunRequest> | undefined;
  run: RunInfo;
}

export const bindingOfType = (typeId: string) => `wopType ${typeId}`;

const accessOf = ({ run }: Bindings) => stepAccess(run) as StepAccess;

const OWN_TYPE: NodeType = { finish: (_turn, outputs) => ({ outputs }) };

function surroundingsOf(bindings: Bindings, index: number) {
  const { wopPlan: plan, context: state, outputs, originalInput } = bindings;
  const node = plan.nodes[index] as Node;
  const isOwn = Object.hasOwn(bindings, bindingOfType(node.typeId));
  const completionOf: Surroundings['completionOf'] = (id) =>
    outputs[stepNameOf(id)] as Completion | undefined;
  const type = (!isOwn && BUILT_IN.get(node.typeId)) || OWN_TYPE;
  return { node, type, plan, state, completionOf, configurable: originalInput?.configurable ?? {} };
}

function admit(_input: unknown, bindings: Bindings, { index }: { index: number }): Admission {
  const around = surroundingsOf(bindings, index);
  const { node, type, plan, state, configurable } = around;
  const limit = Math.min(configurable.recursionLimit ?? Infinity, MOST_EXECUTIONS);
  const observed = state.executions + 1;
  if (observed > limit)
    throw Object.assign(codedError(`The run may execute ${limit} nodes at most`, OVER_THE_LIMIT), {
      limit,
      observed,
    });
  const lacking = own(plan.lacking, node.typeId);
  if (lacking)
    throw codedError(
      `The node "${node.id}" requires the capability "${lacking}"`,
      'capability_not_provided',
      501,
    );
  const ports = readPorts(node, around);
  const prepared = type.prepare?.({ ...around, ...ports }, accessOf(bindings));
  state.executions = observed;
  return { index, typeId: node.typeId, ...ports, ...prepared };
}

function finish(given: Dictionary, bindings: Bindings, { index }: { index: number }): Completion {
  const around = surroundingsOf(bindings, index);
  const { node, type, state } = around;
  const admission = (bindings.outputs[stepNameOf(node.id)] as { admit: Admission }).admit;
  const {
    outputs = {},
    sensitive = [],
    variables = {},
    secrets = [],
    write,
  } = type.finish?.({ ...around, ...admission }, given) ?? {};
  for (const [name, value] of Object.entries(variables)) setField(state.variables, name, value);
  state.sensitive = [...new Set([...state.sensitive, ...secrets])];
  const declared = Object.entries(node.outputSensitivity ?? {}).flatMap(([name, isHidden]) =>
    isHidden ? name : [],
  );
  return {
    outputs,
    sensitive: [...sensitive, ...declared],
    changed: Object.keys(variables),
    ...(write && { write }),
  };
}

export const STEP_CODE = {
  wopBegin: (request: Bindings['originalInput'], { wopPlan, context }: Bindings) =>
    void Object.assign(context, firstState(wopPlan, request?.inputs, request?.sensitive)),
  wopIsDue(bindings: Bindings, index: number) {
    const around = surroundingsOf(bindings, index);
    return isDue(around.node, around);
  },
  wopAdmit: { execute: admit },
  wopNow: (_input: unknown, bindings: Bindings) => ({ now: accessOf(bindings).now() }),
  wopFinish: { execute: finish },
  wopEnd: (_request: unknown, { run, context }: Bindings) => ({
    runId: run.id,
    variables: structuredClone(context.variables),
    sensitive: [...context.sensitive],
  }),
};

/** The body of a node of the application's own type. It gets copies, so only what it returns has an effect on the run. */
export const ownNodeType = (type: WopNodeType) =>
  wrapping(type, async ({ index, inputs }: Admission, bindings: Bindings) => {
    const { node, state, configurable } = surroundingsOf(bindings, index);
    const data = structuredClone({ config: node.config, variables: state.variables, configurable });
    const result = await type(structuredClone(inputs), { ...data, nodeId: node.id, run: bindings.run });
    return { output: isPlainObject(result) ? result : result === undefined ? {} : { output: result } };
  });
