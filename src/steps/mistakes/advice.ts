import { jsonataPart } from '../../templates/jsonata.part.js';
import { jsontemplatePart } from '../../templates/jsontemplate.part.js';
import { TemplateType } from '../../templates/template.js';
import type { Dictionary } from '../../values/dictionary.js';
import { didYouMean, likelyMeant } from '../../workflow/problems/nearest.js';
import type { Compiler } from '../compiler.js';
import { otherLanguageHint } from './other-language.js';

/** By name: how it is written. */
type Spellings = Map<string, string>;

const JSONATA_LOCALS = /(?<=\$)\w+(?=\s*:=)|(?<=[@#]\$|function\s*\([^)]{0,200}\$)\w+/g;
const JSON_TEMPLATE_LOCALS = /(?<=\b(?:let|const)\s+|[@#]|function\s*\([^)]{0,200})\b\w+/g;

const withPrefix = (prefix: string, names?: string[] | null) =>
  (names ?? []).map((name) => [name, prefix + name] as const);

function candidatesFor(written: string, text: string, isJsonata: boolean, bindings: Dictionary): Spellings {
  const method = /^\$\.?(\w+)\.(?=\w+$)/.exec(written);
  if (method) return new Map(withPrefix(method[0], Object.keys(Object(bindings[method[1] as string]))));
  const bound = [...Object.keys(bindings), 'run'];
  if (isJsonata)
    return new Map(
      withPrefix('$', [
        ...(text.match(JSONATA_LOCALS) ?? []),
        ...(jsonataPart?.functionNames ?? []),
        ...bound,
      ]),
    );
  if (written.startsWith('$.')) return new Map(withPrefix('$.', bound));
  if (written.includes('.')) return new Map();
  return new Map([
    ...withPrefix('', text.match(JSON_TEMPLATE_LOCALS)),
    ...withPrefix('', jsontemplatePart?.globalNames()),
    ...withPrefix('$.', bound),
  ]);
}

/** The sentences that follow a complaint about a name in a template: what was probably meant. */
export function adviceOn(written: string, text: string, compiler: Compiler, bindings: Dictionary): string {
  const isJsonata = compiler.templateType === TemplateType.JSONATA;
  const name = written.replace(/^.*[$.]/, '');
  const candidates = candidatesFor(written, text, isJsonata, bindings);
  const nearest = candidates.get(likelyMeant(name, candidates.keys()) ?? '');
  // Then the name is right, and its value or its scope is wrong.
  if (nearest === written) return '';
  if (isJsonata || written.includes('.')) return didYouMean(nearest);
  // In JSONata a bare name is a field, and one with `$` a binding.
  const isField = !written.startsWith('$');
  const isSlip = isField && nearest !== undefined && !/\$\w/.test(text);
  const asField = isField ? ` A field of the input is written ".${name}".` : '';
  return isSlip ? didYouMean(nearest) : (didYouMean(nearest) || asField) + otherLanguageHint(text, compiler);
}
