import { findTranslated } from '../../definition/registered.js';
import type { Variable } from '../../definition/types.js';
import { MASK } from '../../nodes/state.js';
import { MOST_EXECUTIONS } from '../../nodes/step-code.js';
import { listOf, NAME, OBJECT, objectOf } from '../../schema-parts.js';
import { json, notFound } from '../answers.js';
import type { Call, Route } from '../route.js';

export const IMPLEMENTATION = { name: 'wakeflow', version: '0.1.0' };

export const PUBLIC = { 'cache-control': 'public, max-age=300' };

const CAPABILITIES = {
  protocolVersion: '1.0.0',
  implementation: IMPLEMENTATION,
  supportedTransports: ['rest'],
  // A clarification gate asks once. No model sends envelopes here.
  supportedEnvelopes: ['clarification.request'],
  schemaVersions: { 'clarification.request': 1 },
  limits: {
    clarificationRounds: 1,
    schemaRounds: 0,
    envelopesPerTurn: 0,
    maxNodeExecutions: MOST_EXECUTIONS,
  },
  configurable: { recursionLimit: { type: 'number', min: 1, max: MOST_EXECUTIONS } },
  replay: { supported: true, modes: ['replay', 'branch'] },
  debugBundle: { supported: true },
  compliance: { defaultMode: 'mask' },
};

export const getCapabilities: Route = {
  method: 'GET',
  path: '/.well-known/wop',
  operationId: 'getCapabilities',
  summary: 'What this host can do.',
  success: {
    status: 200,
    schema: objectOf({ protocolVersion: NAME, supportedEnvelopes: listOf(NAME), limits: OBJECT }),
  },
  answer: () => json(CAPABILITIES, 200, PUBLIC),
};

/** A workflow of ours shows the names of its top-level steps, and nothing of their code. */
async function outline({ served }: Call, id: string) {
  const { hash, stepNames: names } = await served.describeWorkflow(id);
  const node = (name: string, index: number) => ({
    id: name,
    typeId: 'wakeflow.step',
    name,
    position: { x: 200 * index, y: 0 },
    config: {},
    inputs: {},
  });
  return {
    id,
    name: id,
    version: hash,
    nodes: names.map(node),
    edges: names
      .slice(1)
      .map((name, index) => ({ id: name, sourceNodeId: names[index], targetNodeId: name })),
    triggers: [{ id: 'manual', type: 'manual' }],
    variables: [],
    metadata: {},
    settings: {},
  };
}

const withoutSecret = (variable: Variable) =>
  variable.sensitive && 'defaultValue' in variable ? { ...variable, defaultValue: MASK } : variable;

export const getWorkflow: Route = {
  method: 'GET',
  path: '/v1/workflows/{workflowId}',
  operationId: 'getWorkflow',
  summary: "A workflow in WOP's JSON.",
  scope: 'manifest:read',
  success: { status: 200, schema: objectOf({ id: NAME, nodes: listOf(OBJECT) }) },
  async answer(call: Call) {
    const id = call.params.workflowId as string;
    if (!call.holder.workflows.includes(id)) throw notFound('workflow');
    const found = findTranslated(call.served, id);
    return json(
      found
        ? { ...found.definition, variables: found.plan.variables.map(withoutSecret) }
        : await outline(call, id),
    );
  },
};
