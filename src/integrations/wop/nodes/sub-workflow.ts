import type { Dictionary } from '../../../values/dictionary.js';
import { codedError } from '../../core/checks.js';
import { findTranslated } from '../definition/registered.js';
import { FLAG, mapOf, NAME, objectOf } from '../schema-parts.js';
import type { NodeType } from './node-type.js';
import { own } from './state.js';

/** The keys of a mapping are the variables that are set. Those without a value are left alone. */
const mapped = (mapping: Record<string, string> = {}, variables: unknown): Dictionary =>
  Object.fromEntries(
    Object.entries(mapping)
      .map(([name, source]) => [name, own(variables, source)])
      .filter(([, value]) => value !== undefined),
  );

const setFrom = (mapping: Record<string, string> = {}, sources: unknown = []) =>
  Object.keys(mapping).filter((name) => (sources as unknown[]).includes(mapping[name]));

/** A failure of the step that is not the child's, such as its timeout, is not absorbed. */
const ABSORB = {
  condition: '$.run.error.details.child',
  template:
    '{ runId: $.run.error.details.child, status: $.run.error.code === "CANCELLED" ? "cancelled" : "failed" }',
};

export const subWorkflow: NodeType = {
  config: objectOf(
    { workflowId: NAME },
    {
      waitForCompletion: FLAG,
      onChildFailure: { enum: ['fail-parent', 'absorb'] },
      inputMapping: mapOf(NAME),
      outputMapping: mapOf(NAME),
    },
  ),
  faultOf: ({ config }) =>
    config.waitForCompletion === false && config.outputMapping
      ? 'an outputMapping needs waitForCompletion'
      : undefined,
  prepare({ node: { config }, inputs, sensitive: ports, state, configurable }, access) {
    const { workflowId } = config;
    if (!findTranslated(access, workflowId))
      throw codedError(
        `The sub-workflow "${workflowId}" is no registered WOP workflow`,
        'workflow_not_found',
        404,
      );
    const given = { ...inputs, ...mapped(config.inputMapping, state.variables) };
    const sensitive = [...ports, ...setFrom(config.inputMapping, state.sensitive)];
    return { request: structuredClone({ workflowId, inputs: given, configurable, sensitive }) };
  },
  body: ({ config }) => ({
    inputTemplate: '.request',
    child: { path: config.workflowId, wait: config.waitForCompletion !== false },
    ...(config.onChildFailure === 'absorb' && { catch: ABSORB }),
  }),
  // A child that is not waited for gives only its `id`.
  finish: ({ node }, { id, runId = id, status = id ? 'pending' : 'completed', variables, sensitive }) => ({
    outputs: { childRunId: runId, childStatus: status },
    variables: mapped(node.config.outputMapping, variables),
    secrets: setFrom(node.config.outputMapping, sensitive),
  }),
};
