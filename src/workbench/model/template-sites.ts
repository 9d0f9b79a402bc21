import type { TemplateUse } from '../../workflow/definition.js';
import type { Key } from '../../workflow/files/source.js';
import { templatesOf } from '../../workflow/load/step-templates.js';
import type { Outline, OutlineNode } from './outline.js';

export interface TemplateSite extends TemplateUse {
  node: OutlineNode;
}

/** The keys that lead to a template in a file. A template file has none. */
export interface TemplateAddress {
  file: string;
  keys: Key[];
}

export function sitesOf({ nodes }: Outline): TemplateSite[] {
  return [...nodes.values()].flatMap((node) => {
    if (node.step) return templatesOf(node.step).map((use) => ({ ...use, node }));
    const key = node.workflow.runs?.key;
    return key ? [{ template: key, node }] : [];
  });
}

/** Of a template that several steps share, its first use. */
export function findSite(outline: Outline, { file, keys }: TemplateAddress): TemplateSite | undefined {
  const wanted = keys.join('\n');
  return sitesOf(outline).find(
    ({ template: { field } }) => field.source.file === file && field.path.join('\n') === wanted,
  );
}
