import { jsonataPart } from '../templates/jsonata.part.js';
import { jsontemplatePart } from '../templates/jsontemplate.part.js';
import { leftOut, PARTS } from '../templates/parts.js';
import { referencesBefore } from '../templates/reference.js';
import { type CompiledTemplate, TemplateType } from '../templates/template.js';
import type { TemplateError } from '../templates/template-error.js';
import { isPlainObject, messageOf } from '../values/dictionary.js';
import type { TemplateUse } from '../workflow/definition.js';
import type { Field } from '../workflow/load/field.js';
import { CHECKS_NAMES, ON_TEMPLATE } from '../workflow/problems/problems.js';
import { mayBeFromMissing } from '../workflow/resolve-bindings.js';
import { namesPart } from './checks/names.part.js';
import { type Compiler, refuse, unavailable } from './compiler.js';
import { otherLanguageHint } from './mistakes/other-language.js';
import { givingOutputsSoFar } from './state/outputs-so-far.js';

export type Evaluator = Pick<CompiledTemplate, 'run' | 'reads' | 'readsAll'>;

/** `reads` is there if the template can be compiled later. */
export type OnTemplate = (field: Field, language: TemplateType, reads?: string[]) => void;

const ANY_BINDING = '*';

function isMappingList(text: string): boolean {
  if (!text.trimStart().startsWith('[')) return false;
  try {
    return JSON.parse(text).every(isPlainObject);
  } catch {
    return false;
  }
}

export function offsetOf(error: unknown, text: string): number {
  const { position = 0, token } = error as TemplateError & { token?: unknown };
  // jsonata gives the position after the token that it could not use.
  return typeof token === 'string' && text.endsWith(token, position) ? position - token.length : position;
}

function compiledOnFirstRun(reads: string[], compile: () => Evaluator): Evaluator {
  let template: Evaluator | undefined;
  return {
    reads: new Set(reads.filter((name) => name !== ANY_BINDING)),
    readsAll: reads.includes(ANY_BINDING),
    run(input, bindings, watcher) {
      template ??= compile();
      return template.run(input, bindings, watcher);
    },
  };
}

/** Compiles a template of a workflow, or reports why not and gives what stands in for it. */
export function compileText({ template, isCondition, mayBeMappings }: TemplateUse, compiler: Compiler) {
  const { text, field } = template;
  const { limits, clock, bindings, options, groups } = compiler;
  const mappings = mayBeMappings && isMappingList(text);
  const language = mappings ? TemplateType.JSON_TEMPLATE : compiler.templateType;
  const part = language === TemplateType.JSONATA ? jsonataPart : jsontemplatePart;
  if (!part) return refuse(field, leftOut(language));
  const compileTimeBindings = mappings ? undefined : bindings;
  const settings = { limits, clock, inWorkflow: true, isCondition, mappings, compileTimeBindings };
  const compile = () => givingOutputsSoFar(part.compile(text, settings), groups);
  const known = field.reads?.[language];
  if (known) return compiledOnFirstRun(known, compile);

  const onTemplate: OnTemplate | undefined = Reflect.get(options, ON_TEMPLATE);
  let compiled: CompiledTemplate;
  try {
    compiled = compile();
  } catch (error) {
    onTemplate?.(field, language);
    const reason = messageOf(error).replace(/\s+/g, ' ');
    const references = referencesBefore.get(error as object) ?? [];
    compiler.references?.set(template, references);
    if (references.some(({ path: [read] }) => mayBeFromMissing(compiler, (name) => name === (read ?? name))))
      return unavailable(reason);
    if (mappings) return refuse(field, reason, 0);
    const hint = otherLanguageHint(text, compiler);
    return refuse(field, `invalid ${PARTS[language]}: ${reason}${hint && `.${hint}`}`, offsetOf(error, text));
  }
  const { references, reads, readsAll, syntax } = compiled;
  compiler.references?.set(template, references);
  // What `{{ }}` gives can depend on the bindings, which a build does not know.
  const needsBindings = references.some(({ isAtCompileTime }) => isAtCompileTime);
  onTemplate?.(field, language, needsBindings ? undefined : [...reads, ...(readsAll ? [ANY_BINDING] : [])]);
  if (Reflect.get(options, CHECKS_NAMES)) namesPart?.(syntax, template, compiler);
  return compiled;
}
