import { compileText } from '../../steps/compile-text.js';
import type { Compiler } from '../../steps/compiler.js';
import { builtIn } from '../../templates/jsonata/functions/library.js';
import { TemplateType } from '../../templates/template.js';
import type { TemplateUse } from '../model/template-sites.js';
import { localsOf, tokensOf } from '../model/tokens.js';

const NAME = '[\\p{L}\\p{N}_]+';
const MEMBERS = `((?:\\s*\\??\\.\\s*(?:${NAME}|\`[^\`$]*\`|"[^"\\\\]*"|'[^'\\\\]*'))*)(\\s*\\()?`;

/** They match in texts and comments too, since a text can be evaluated, or have `${}` in it. */
const REFERENCES: Record<TemplateType, RegExp> = {
  jsonata: new RegExp(`\\$(${NAME})${MEMBERS}`, 'gu'),
  jsontemplate: new RegExp(`\\$\\s*\\??\\.\\s*(${NAME})${MEMBERS}`, 'gu'),
};

/** With these JSONata gets back to what a path has come through. */
const LOOKS_BACK = /\.\s*%|%\s*\.|@\s*\$/;

function chainsIn(text: string, language: TemplateType): string[][] {
  const looksBack = language === TemplateType.JSONATA && LOOKS_BACK.test(text);
  return [...text.matchAll(REFERENCES[language])].map(([, name = '', members = '', call]) => {
    const keys = [...members.matchAll(/([`"'])(.*?)\1|[^\s.?]+/g)].map((key) => key[2] ?? key[0]);
    const chain = [name, ...(looksBack ? [] : keys)];
    // A method can read all of what it is called on.
    return call && chain.length > 1 ? chain.slice(0, -1) : chain;
  });
}

/**
 * All that a template may read of its bindings, each as a chain of names such as `outputs`, `charge`, `id`. It errs on
 * the side of too much: an empty chain stands for all bindings.
 */
export function readsOf(
  { template, isCondition, mayBeMappings }: TemplateUse,
  compiler: Compiler,
): string[][] {
  const { text, data } = template;
  if (data) return [['originalInput'], ...(data.steps.length > 0 ? [['outputs']] : [])];
  const language = compiler.templateType;
  const compiled = compileText(template, compiler, isCondition === true, mayBeMappings === true);
  if ('readsAll' in compiled && compiled.readsAll) return [[]];
  const names = 'reads' in compiled ? [...compiled.reads] : [];
  // What `{{ }}` reads is not among the names, and a template that does not compile has none.
  const chains = chainsIn(text, language).filter(
    ([name]) => text.includes('{{') || names.includes(name ?? ''),
  );
  const unmatched = names.filter((name) => !chains.some(([first]) => first === name));
  const locals = localsOf(tokensOf(text, language), language);
  const isBinding = (name: string) =>
    language !== TemplateType.JSONATA ||
    name in compiler.bindings ||
    ['outputs', 'context', 'run', 'originalInput'].includes(name) ||
    !(name === '' || name === '$' || locals.has(`$${name}`) || builtIn(name));
  return [...chains, ...unmatched.map((name) => [name])].filter(([name]) => isBinding(name ?? ''));
}
