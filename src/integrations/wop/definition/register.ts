import { isRecord } from '../../../values/dictionary.js';
import { codedError, expect, expectKeys, mismatchOf } from '../../core/checks.js';
import { registerWorkflow } from '../../core/serving.js';
import { faultsOf } from './check.js';
import { translated } from './registered.js';
import { DEFINITION } from './shape.js';
import { translate } from './translate.js';
import type { Plan, WopDefinition, WopWorkflowOptions } from './types.js';

function toPlan(definition: Partial<Plan>, { nodeTypes = {}, capabilities = [] }: WopWorkflowOptions): Plan {
  const { nodes = [], edges = [], variables = [], channels = {}, settings = {} } = definition;
  const lacking = Object.entries(nodeTypes).flatMap(([typeId, { requires = [] }]) =>
    requires.filter((name) => !capabilities.includes(name)).map((name) => [typeId, name]),
  );
  return {
    nodes: nodes.map((node) => ({ ...node, config: node.config ?? {}, inputs: node.inputs ?? {} })),
    edges,
    variables,
    channels: Object.fromEntries(
      Object.entries(channels).map(([name, channel]) => [
        name,
        { ...channel, reducer: channel.reducer ?? 'replace' },
      ]),
    ),
    settings,
    lacking: Object.fromEntries(lacking),
  };
}

/** Registers a workflow in WOP's JSON under its id. Throws if it asks for anything that is not translated. */
export function registerWopWorkflow(given: WopDefinition, options: WopWorkflowOptions = {}): void {
  expect(isRecord(given), 'The definition', "an object in WOP's JSON", given);
  expectKeys(options, 'options', ['nodeTypes', 'capabilities']);
  const { nodeTypes = {}, capabilities = [] } = options;
  for (const [typeId, type] of Object.entries(nodeTypes))
    expect(typeof type === 'function', `The node type "${typeId}"`, 'a function', type);
  expect(Array.isArray(capabilities), 'capabilities', 'a list of names', capabilities);

  const definition = JSON.parse(JSON.stringify(given));
  const refuse = (faults: string[]) =>
    codedError(
      faults.map((fault) => `WOP workflow "${given.id}": ${fault}`).join('\n'),
      'INVALID_WORKFLOW',
      400,
    );
  const mismatch = mismatchOf(DEFINITION, definition);
  if (mismatch) throw refuse([mismatch]);
  const plan = toPlan(definition, options);
  const faults = [...faultsOf(plan, definition, Object.keys(nodeTypes))];
  if (faults.length > 0) throw refuse(faults);

  const workflow = translate(plan, nodeTypes);
  translated.set(workflow, { definition, plan });
  registerWorkflow(definition.id, workflow);
}
