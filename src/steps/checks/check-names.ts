import type { FreeName } from '../../templates/free-name.js';
import { freeNamesOfJsonata } from '../../templates/jsonata/free-names.js';
import { freeNamesOfJsonTemplate } from '../../templates/jsontemplate/free-names.js';
import { type Syntax, TemplateType } from '../../templates/template.js';
import { findInSource, type Unbound } from '../../templates/unbound.js';
import { isPlainObject } from '../../values/dictionary.js';
import type { TemplateText } from '../../workflow/definition.js';
import { ALL_NAMES } from '../../workflow/resolve-bindings.js';
import type { Compiler } from '../compiler.js';
import { adviceOn } from '../mistakes/advice.js';
import { otherLanguageHint } from '../mistakes/other-language.js';
import { executionBindings } from '../state/scope.js';
import { foreignInJsonata } from './foreign-jsonata.js';

/** Warns of the names in a template that nothing binds. It is the only way into this folder. */
export function checkNames(
  { language, tree }: Syntax,
  { text, field }: TemplateText,
  compiler: Compiler,
): void {
  const bindings = executionBindings({ run: undefined, ...compiler.bindings }, undefined);
  const warned = new Set<string>();
  const warn = (name: Unbound, message: string) => {
    if (!warned.has(name.written)) field.report('warning', message, findInSource(text, name));
    warned.add(name.written);
  };
  const unboundPartOf = ({ written, binding, method }: FreeName): string | undefined => {
    if (binding === undefined) return written;
    // The module that should have given it has had its own complaint.
    if (compiler.absentNames?.has(binding) || compiler.absentNames?.has(ALL_NAMES)) return undefined;
    if (!(binding in bindings)) return written;
    const owner = Object.hasOwn(compiler.bindings, binding) ? bindings[binding] : undefined;
    return method && isPlainObject(owner) && !(method in owner) ? `${written}.${method}` : undefined;
  };

  const isJsonata = language === TemplateType.JSONATA;
  for (const name of isJsonata ? freeNamesOfJsonata(tree) : freeNamesOfJsonTemplate(tree)) {
    const written = unboundPartOf(name);
    if (written)
      warn({ ...name, written }, `nothing binds "${written}".${adviceOn(written, text, compiler, bindings)}`);
  }
  for (const found of isJsonata ? foreignInJsonata(tree, bindings) : [])
    warn(found, found.message + (found.suggestsJsonTemplate ? otherLanguageHint(text, compiler) : ''));
}
