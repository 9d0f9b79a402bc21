import type { Step, Workflow } from '../../../index.js';
import { BUILT_IN } from '../nodes/built-in.js';
import { bindingOfType, ownNodeType, STEP_CODE } from '../nodes/step-code.js';
import { edgesInto, sourcesOf } from './graph.js';
import { BEGIN, END, NODES, type Phase, stepNameOf } from './names.js';
import type { Node, Plan, WopNodeType } from './types.js';

type NodeTypes = Record<string, WopNodeType>;

function bodyOf(node: Node, plan: Plan, nodeTypes: NodeTypes): Omit<Step, 'name'> | undefined {
  const isOwn = Object.hasOwn(nodeTypes, node.typeId);
  const body = isOwn ? { functionName: bindingOfType(node.typeId) } : BUILT_IN.get(node.typeId)?.body?.(node);
  if (!body) return undefined;
  const { timeout, maxRetries = plan.settings.maxRetries } = node.settings ?? {};
  // To wait once more would be no second try.
  const isRetried = maxRetries && !('sleep' in body || 'waitFor' in body);
  return { ...body, ...(timeout && { timeout }), ...(isRetried && { retry: { attempts: maxRetries + 1 } }) };
}

function stepOf(node: Node, plan: Plan, nodeTypes: NodeTypes): Step {
  const index = plan.nodes.indexOf(node);
  const phase = (name: Phase, executor: keyof typeof STEP_CODE) =>
    ({ name, type: 'custom', executor, params: { index } }) as Step;
  const body = bodyOf(node, plan, nodeTypes);
  const maySkip = edgesInto(plan, node.id).length > 0 && plan.edges.some(({ condition }) => condition);
  return {
    name: stepNameOf(node.id),
    dependsOn: sourcesOf(plan, node).map(stepNameOf),
    ...(maySkip && { condition: `$.wopIsDue($, ${index})` }),
    chain: true,
    steps: [
      phase('admit', 'wopAdmit'),
      ...(body ? [{ name: 'body', ...body }] : []),
      phase('finish', 'wopFinish'),
    ],
  };
}

/** An ordinary workflow that does what the plan says. docs/architecture.md has the mapping. */
export function translate(plan: Plan, nodeTypes: NodeTypes): Workflow {
  const { timeout } = plan.settings;
  const code = [
    ...Object.entries(STEP_CODE),
    ...Object.entries(nodeTypes).map(([typeId, type]) => [bindingOfType(typeId), ownNodeType(type)] as const),
  ];
  return {
    templateType: 'jsontemplate',
    bindings: [{ name: 'wopPlan', value: plan }, ...code.map(([name, value]) => ({ name, value }))],
    steps: [
      { name: BEGIN, functionName: 'wopBegin' },
      {
        name: NODES,
        parallel: plan.nodes.map((node) => stepOf(node, plan, nodeTypes)),
        ...(timeout && { timeout }),
      },
      { name: END, functionName: 'wopEnd' },
    ],
  } as Workflow;
}
