import type { Dictionary } from '../../values/dictionary.js';
import { Lookups, Registry } from '../../workflow/files/registry.js';
import {
  type BindingSources,
  resolveBindings,
  resolveWorkflowBindings,
} from '../../workflow/resolve-bindings.js';
import type { OutlineNode } from '../model/outline.js';
import type { Constants } from './questions.js';

export function bindingSourcesOf({ modules, options }: Constants): BindingSources {
  const registry = new Registry();
  for (const { path, content } of modules) registry.addModule(path, content);
  return { lookups: new Lookups(registry), options, parent: {}, absentNames: new Set() };
}

/** The bindings of a step, in which each of the user's functions is only the mark `LIVE`. */
export async function bindingsAt(
  { parent, workflow }: OutlineNode,
  sources: BindingSources,
): Promise<Dictionary> {
  const outer = parent ? await bindingsAt(parent, sources) : {};
  const inside = { ...sources, parent: outer };
  if (!parent?.step || parent.workflow !== workflow) return resolveWorkflowBindings(workflow, inside);
  const { body } = parent.step;
  if (body?.kind !== 'group') return outer;
  const own = await resolveBindings(body.bindings, inside, 'warning');
  return { ...outer, ...own, ...sources.options.creationTimeBindings };
}
