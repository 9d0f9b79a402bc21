import type { WorkbenchApi } from '../../messaging/workbench-protocol.js';
import { compileJsonata } from '../../templates/jsonata/compile.js';
import { compileJsonTemplate } from '../../templates/jsontemplate/compile.js';
import { resolveLimits } from '../../templates/limits.js';
import { TemplateType } from '../../templates/template.js';
import { copyTree } from '../../values/copy.js';
import { type Dictionary, isPlainObject, setField } from '../../values/dictionary.js';
import { builtInBindings } from '../../workflow/built-in-bindings.js';
import { LIVE, mapMembers } from '../../workflow/code-marks.js';
import { ReturnResultError } from '../../workflow/errors.js';
import { Lookups, Registry } from '../../workflow/files/registry.js';
import { resolveBindings, resolveWorkflowBindings } from '../../workflow/resolve-bindings.js';
import type { OutlineNode } from './outline.js';
import type { StepState } from './step-state.js';

export type Constants = ReturnType<WorkbenchApi['constants']>;

/** Typing must have no effects, so the user's functions stay in the worker. */
function withRefusals(value: unknown, name: string | number): unknown {
  if (value !== LIVE)
    return Array.isArray(value) || isPlainObject(value) ? mapMembers(value, withRefusals) : value;
  return () => {
    throw new Error(`"${name}" is a function of your own, and the scratchpad calls none of those`);
  };
}

/** The bindings of a step, as far as they are data. */
export async function bindingsAt(node: OutlineNode, { modules, options }: Constants): Promise<Dictionary> {
  const registry = new Registry();
  for (const { path, content } of modules) registry.addModule(path, content);
  const lookups = new Lookups(registry);
  const visit = async ({ parent, workflow }: OutlineNode): Promise<Dictionary> => {
    const outer = parent ? await visit(parent) : {};
    const sources = { lookups, options, parent: outer };
    if (!parent?.step || parent.workflow !== workflow) return resolveWorkflowBindings(workflow, sources);
    const { body } = parent.step;
    return body?.kind === 'group'
      ? { ...outer, ...(await resolveBindings(body.bindings, sources, 'warning')) }
      : outer;
  };
  return withRefusals(await visit(node), '') as Dictionary;
}

/** Evaluates an expression in the page, as a step's template would be. */
export async function evaluate(source: string, language: TemplateType, state: StepState, given: Dictionary) {
  const limits = resolveLimits({ templateTime: 1000 });
  const isJsonata = language === TemplateType.JSONATA;
  // Only JsonTemplate can change what it is given.
  const { input, ...seen } = isJsonata ? state : (copyTree(state) as StepState);
  const context = { ...seen.context };
  const setContext = (key: unknown, value: unknown) => setField(context, String(key), value);
  const bindings = { ...builtInBindings(language), ...given, ...seen, context, setContext };
  const { run, reads } = isJsonata
    ? compileJsonata(source, { limits, inWorkflow: true })
    : compileJsonTemplate(source, { limits, compileTimeBindings: bindings });
  if (reads.has('run') && !('run' in given)) throw new Error('The scratchpad has no $run');
  try {
    return await run(input, bindings);
  } catch (error) {
    if (error instanceof ReturnResultError) return error.result;
    throw error;
  }
}
