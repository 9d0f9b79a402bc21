import jsonata from 'jsonata';
import { type Node, nodesOf } from '../../templates/jsonata/ast.js';
import { TemplateType } from '../../templates/template.js';

export const NEEDS_WORKER =
  'may run a regular expression. Those are only tried in a worker, and this extension has no workbench-worker.js. Add the entry point wakeflow/workbench-worker to its build, beside the script of this page';

/**
 * Signs that a template may run a regular expression. They are looked for in the text, since parsing a JsonTemplate already
 * evaluates its `{{ }}`. Besides literals, JSONata makes one of a date or number format, and JsonTemplate of any text.
 */
const SIGNS: Record<TemplateType, RegExp> = {
  jsontemplate: /\/.*\/|=~|\{\{\{\{|\b(?:RegExp|match|matchAll|search)\b/,
  jsonata: /\$(?:eval|parseInteger)\b|\$toMillis\b(?!\s*\([\w$.\s]*\))/,
};

export function mayRunPattern(source: string, language: TemplateType): boolean {
  if (SIGNS[language].test(source)) return true;
  if (language !== TemplateType.JSONATA) return false;
  try {
    return nodesOf(jsonata(source).ast() as Node).some(({ type }) => type === 'regex');
  } catch {
    return false;
  }
}
