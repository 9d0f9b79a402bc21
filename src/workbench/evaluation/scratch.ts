import { compileJsonata } from '../../templates/jsonata/compile.js';
import { compileJsonTemplate } from '../../templates/jsontemplate/compile.js';
import { resolveLimits } from '../../templates/limits.js';
import { TemplateType } from '../../templates/template.js';
import { type Dictionary, isPlainObject, setField } from '../../values/dictionary.js';
import { builtInBindings } from '../../workflow/built-in-bindings.js';
import { LIVE, mapMembers } from '../../workflow/code-marks.js';
import { ReturnResultError } from '../../workflow/errors.js';
import { type OutlineNode, outlineOf } from '../model/outline.js';
import { bindingSourcesOf, bindingsAt } from './bindings.js';
import { mayRunPattern, NEEDS_WORKER } from './patterns.js';
import type { Questions } from './questions.js';
import { sendable } from './sendable.js';

/** Puts a function that throws in the place of each of the user's, which typing must never call. */
function withRefusals(value: unknown, name: string | number): unknown {
  if (value !== LIVE)
    return Array.isArray(value) || isPlainObject(value) ? mapMembers(value, withRefusals) : value;
  return () => {
    throw new Error(`"${name}" is a function of your own, and the scratchpad calls none of those`);
  };
}

/** Evaluates an expression on what a step of a run saw, as that step's template would be. */
export async function scratch(expression: Parameters<Questions['scratch']>[0], isInPage: boolean) {
  const { path, sources, constants, nodeId, source, language, state } = expression;
  if (isInPage && mayRunPattern(source, language)) throw new Error(`This ${NEEDS_WORKER}.`);
  const node = outlineOf(path, sources).nodes.get(nodeId) as OutlineNode;
  const given = withRefusals(await bindingsAt(node, bindingSourcesOf(constants)), '') as Dictionary;
  const limits = resolveLimits({ templateTime: 1000 });
  const { input, ...seen } = state;
  const setContext = (key: unknown, value: unknown) => setField(seen.context, String(key), value);
  const bindings = { ...builtInBindings(language), ...given, ...seen, setContext };
  const { run, reads } =
    language === TemplateType.JSONATA
      ? compileJsonata(source, { limits, inWorkflow: true })
      : compileJsonTemplate(source, { limits, compileTimeBindings: bindings });
  if (reads.has('run') && !('run' in given)) throw new Error('The scratchpad has no $run');
  try {
    return sendable(await run(input, bindings));
  } catch (error) {
    if (error instanceof ReturnResultError) return sendable(error.result);
    throw error;
  }
}
