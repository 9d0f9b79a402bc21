import type { StepAccess } from '../../core/step.js';
import type { Plan, WopDefinition } from './types.js';

/** By the workflow that was made of them. */
export const translated = new WeakMap<object, { definition: WopDefinition; plan: Plan }>();

/** If what the runtime has registered under that name came from WOP's JSON. */
export const findTranslated = (runtime: Pick<StepAccess, 'findRegistered'>, name: string) =>
  translated.get(Object(runtime.findRegistered(name)));
