import { compileJsonata } from '../../templates/jsonata/compile.js';
import { compileJsonTemplate } from '../../templates/jsontemplate/compile.js';
import { TemplateType } from '../../templates/template.js';
import type { Compiler } from '../compiler.js';

export const LANGUAGES = { [TemplateType.JSONATA]: 'JSONata', [TemplateType.JSON_TEMPLATE]: 'JsonTemplate' };

/** A sentence to add to a complaint, if the text is valid in the language that the workflow does not use. */
export function otherLanguageHint(text: string, { templateType, limits }: Compiler): string {
  const other = templateType === TemplateType.JSONATA ? TemplateType.JSON_TEMPLATE : TemplateType.JSONATA;
  const compile = other === TemplateType.JSONATA ? compileJsonata : compileJsonTemplate;
  try {
    // Without `{{ }}`, so that a guess never calls a binding.
    compile(text.replace(/\{\{.*?\}\}+/gs, '0'), { limits });
    return ` It is valid ${LANGUAGES[other]}: is "templateType: ${other}" missing?`;
  } catch {
    return '';
  }
}
