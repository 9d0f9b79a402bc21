import { jsonataPart } from '../../templates/jsonata.part.js';
import { jsontemplatePart } from '../../templates/jsontemplate.part.js';
import { PARTS } from '../../templates/parts.js';
import { TemplateType } from '../../templates/template.js';
import type { Compiler } from '../compiler.js';

/** A sentence to add to a complaint, if the text is valid in the language that the workflow does not use. */
export function otherLanguageHint(text: string, { templateType, limits }: Compiler): string {
  const other = templateType === TemplateType.JSONATA ? TemplateType.JSON_TEMPLATE : TemplateType.JSONATA;
  const language = other === TemplateType.JSONATA ? jsonataPart : jsontemplatePart;
  if (!language) return '';
  try {
    // Without `{{ }}`, so that a guess never calls a binding.
    language.compile(text.replace(/\{\{.*?\}\}+/gs, '0'), { limits });
    return ` It is valid ${PARTS[other]}: is "templateType: ${other}" missing?`;
  } catch {
    return '';
  }
}
