import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { globalNames } from '../../templates/jsontemplate/globals.js';
import { TemplateType } from '../../templates/template.js';
import type { Key } from '../../workflow/files/source.js';
import type { Member } from '../evaluation/questions.js';
import { isDot, KEYWORDS, localsOf, type Token, tokensOf } from '../model/tokens.js';
import { ownerAfter } from './chain.js';
import {
  BUILT_IN_BINDINGS,
  type FunctionHelp,
  JSON_TEMPLATE_METHODS,
  JSONATA_FUNCTIONS,
} from './function-help.js';
import { templateAt, templates } from './templates.js';
import { readTemplate, type TemplatePlace } from './yaml-places.js';

/** The names that can follow `chain` in the template at `keys`, if the file had that text. */
export type FindMembers = (
  text: string,
  keys: Key[],
  chain: string[],
  signal: AbortSignal,
) => Promise<Member[]>;

const WORD = /^\$?[\p{L}\p{N}_]*$/u;
const PLAIN_NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;

const toFunction = (label: string, { parameters, summary }: FunctionHelp): Completion => ({
  label,
  detail: parameters,
  info: summary,
  type: 'function',
  boost: -1,
});

const functionsIn = (table: Map<string, FunctionHelp>, prefix = '') =>
  [...table].map(([name, help]) => toFunction(prefix + name, help));

function toOption({ name, kind, summary }: Member, prefix: string, quote: string): Completion {
  const help = kind === 'built-in' && BUILT_IN_BINDINGS.get(name);
  if (help) return toFunction(prefix + name, help);
  const apply = PLAIN_NAME.test(name) ? undefined : quote + name + quote;
  return { label: prefix + name, detail: summary, apply };
}

/** What is half typed may not be YAML, and the template itself does not matter to what it sees. */
function withBlank({ state }: CompletionContext, { scalar, keys, quote }: TemplatePlace): string {
  if (keys.length === 0) return '0';
  const written = state.sliceDoc(scalar.from, scalar.to);
  const isOpen = quote && (written.length < 2 || !written.endsWith(quote));
  const to = isOpen ? state.doc.lineAt(scalar.from).to : scalar.from + written.trimEnd().length;
  return `${state.sliceDoc(0, scalar.from)}0${state.sliceDoc(to)}`;
}

interface Spot {
  before: Token[];
  word: string;
  locals: Completion[];
  membersOf(chain: string[] | null, prefix?: string): Promise<Completion[]>;
}

async function jsonataOptions({ before, word, locals, membersOf }: Spot): Promise<Completion[]> {
  const fields = word.startsWith('$') ? [] : await membersOf(ownerAfter(before, TemplateType.JSONATA));
  if (!word.startsWith('$') && (word || isDot(before.at(-1)))) return fields;
  const named = [...functionsIn(JSONATA_FUNCTIONS, '$'), ...(await membersOf(['bindings'], '$')), ...locals];
  // Of two with one name, the later one hides the other.
  return [...fields, ...new Map(named.map((option) => [option.label, option])).values()];
}

async function jsonTemplateOptions({ before, word, locals, membersOf }: Spot): Promise<Completion[]> {
  if (!isDot(before.at(-1))) {
    const words = [...KEYWORDS.jsontemplate, ...globalNames()].map((label) => ({ label, boost: -1 }));
    return word === '$' ? membersOf(['bindings'], '$.') : [...locals, ...words];
  }
  const chain = ownerAfter(before, TemplateType.JSON_TEMPLATE);
  // With nothing typed, methods would crowd out the fields.
  const methods = word && chain?.join() !== 'bindings' ? functionsIn(JSON_TEMPLATE_METHODS) : [];
  return [...(await membersOf(chain)), ...methods];
}

/** Inside a template: offers functions, bindings, variables, and the fields of whatever the path has led to. */
export async function completeTemplate(
  context: CompletionContext,
  findMembers: FindMembers,
): Promise<CompletionResult | null> {
  const { state, pos, explicit } = context;
  const place = templateAt(state, pos);
  if (!place || pos < place.from || (place.quote && pos > place.to)) return null;
  const { language } = state.facet(templates);
  const isJsonata = language === TemplateType.JSONATA;
  const { source } = readTemplate(state, { ...place, to: pos });
  const before = tokensOf(source, language);
  const last = before.at(-1);
  const touching = last && last.from + last.text.length === source.length ? last : undefined;
  if (touching && ['comment', 'string', 'regex', 'number'].includes(touching.kind)) return null;
  const word = touching && WORD.test(touching.text) ? (before.pop() as Token).text : '';
  if (!word && !isDot(touching) && !explicit) return null;

  const aborter = new AbortController();
  context.addEventListener('abort', () => aborter.abort());
  const quote = isJsonata ? '`' : place.quote === '"' ? "'" : '"';
  const membersOf: Spot['membersOf'] = async (chain, prefix = '') => {
    const finding = chain && findMembers(withBlank(context, place), place.keys, chain, aborter.signal);
    return ((await finding?.catch(() => [])) ?? []).map((member) => toOption(member, prefix, quote));
  };
  const locals = [...localsOf(before, language)].map((label) => ({ label, detail: 'variable', boost: 1 }));
  const options = await (isJsonata ? jsonataOptions : jsonTemplateOptions)({
    before,
    word,
    locals,
    membersOf,
  });
  // The first character decides what is offered.
  return {
    from: pos - word.length,
    options,
    validFor: (typed) => word !== '' && typed[0] === word[0] && WORD.test(typed),
  };
}
