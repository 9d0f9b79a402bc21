import type { Limits } from '../templates/limits.js';
import type { TemplateType } from '../templates/template.js';
import type { Dictionary } from '../templates/values.js';
import type { BindingName, StepDefinition } from '../workflow/definition.js';
import { didYouMean, likelyMeant } from '../workflow/nearest.js';
import type { BindingSources } from '../workflow/resolve-bindings.js';
import type { Action } from './scope.js';

export interface CompiledStep extends Action {
  definition: StepDefinition;
}

/** What a step is compiled with. */
export interface Compiler extends BindingSources {
  limits: Limits;
  templateType: TemplateType;
  bindings: Dictionary;
  /** The names of the groups around the step, outermost first. */
  groups: string[];
}

/** Stands in for what could not be compiled. Its problem is reported, so the workflow never runs. */
export const INVALID: Action<() => never> = {
  callsHost: false,
  run() {
    throw new Error('An invalid workflow was run');
  },
};

/** The binding that a step names. With `method`, it has to be an object with that method, else a function. */
export function namedBinding<Found>(
  { name, field }: BindingName,
  { bindings }: Compiler,
  complaint: string,
  method?: string,
) {
  const found = Object.hasOwn(bindings, name) ? bindings[name] : undefined;
  if (typeof (method ? (found as Dictionary | undefined)?.[method] : found) === 'function')
    return found as Found;
  const reason =
    found === undefined
      ? `No binding has that name.${didYouMean(likelyMeant(name, Object.keys(bindings)))}`
      : `That binding ${method ? `has no ${method}() method` : 'is not a function'}.`;
  return field.error(`${complaint}: ${name}. ${reason}`);
}
