import { registry } from '../../../workflow/files/registry.js';
import type { Plan, WopDefinition } from './types.js';

/** By the workflow that was made of them. */
export const translated = new WeakMap<object, { definition: WopDefinition; plan: Plan }>();

/** If what is registered under that name came from WOP's JSON. */
export const findTranslated = (name: string) => translated.get(Object(registry.files.get(name)?.content));
