import { TemplateType } from '../../templates/template.js';

type Kind = 'comment' | 'string' | 'regex' | 'number' | 'variable' | 'keyword' | 'name' | 'operator';

export interface Token {
  kind: Kind;
  text: string;
  from: number;
}

/** The languages' own parsers give up on what is half typed. Here a text or comment without an end just runs on. */
const quoted = (quote: string) => new RegExp(`${quote}(?:[^${quote}\\\\]|\\\\[^])*${quote}?`, 'y');
const SHARED: [Kind, RegExp][] = [
  ['comment', /\/\*[\s\S]*?(?:\*\/|$)/y],
  ['string', quoted('"')],
  ['string', quoted("'")],
  ['regex', /\/(?:\\.|\[(?:\\.|[^\]\\\n])*]|[^/\\[\n])+\/[a-z]*/y],
  ['number', /\d+(?:\.\d+)?(?:e[-+]?\d+)?/iy],
  ['name', /[\p{L}_][\p{L}\p{N}_]*/uy],
];

const RULES: Record<TemplateType, [Kind, RegExp][]> = {
  jsonata: [
    ...SHARED,
    ['name', /`[^`]*`?/y],
    ['variable', /\$(?:\$|[\p{L}\p{N}_]*)/uy],
    ['operator', /:=|\.\.|\S/y],
  ],
  jsontemplate: [
    ['comment', /\/\/.*/y],
    ...SHARED,
    ['string', quoted('`')],
    ['operator', /[=!]=+|[$^]==?|==?[$^]|\.{2,3}|\?\./y],
    ['variable', /[$^@]/y],
    ['operator', /\S/y],
  ],
};

export const KEYWORDS: Record<TemplateType, string[]> = {
  jsonata: 'and or in function true false null'.split(' '),
  jsontemplate:
    `let const function lambda async await new typeof return throw for break continue in nin contains
    subsetof anyof noneof size empty true false null undefined`.split(/\s+/),
};

export const isDot = (token: Token | undefined) => token?.text === '.' || token?.text === '?.';

/** After one of these a slash divides. */
const endsValue = (token: Token | undefined) =>
  token !== undefined &&
  token.kind !== 'keyword' &&
  (token.kind !== 'operator' || ')]}'.includes(token.text));

export function tokensOf(source: string, language: TemplateType): Token[] {
  const tokens: Token[] = [];
  let last: Token | undefined;
  const readAt = (from: number): Token | undefined => {
    for (const [kind, pattern] of RULES[language]) {
      pattern.lastIndex = from;
      const text = kind === 'regex' && endsValue(last) ? undefined : pattern.exec(source)?.[0];
      if (text)
        return { kind: !isDot(last) && KEYWORDS[language].includes(text) ? 'keyword' : kind, text, from };
    }
    return undefined;
  };
  for (let from = 0; from < source.length; ) {
    const token = /\s/.test(source.charAt(from)) ? undefined : readAt(from);
    if (token) tokens.push(token);
    if (token && token.kind !== 'comment') last = token;
    from += token?.text.length ?? 1;
  }
  return tokens;
}

/** The variables that a template defines itself, as they are written, wherever they hold. */
export function localsOf(tokens: Token[], language: TemplateType): Set<string> {
  const isJsonata = language === TemplateType.JSONATA;
  const definers = isJsonata ? ['@', '#'] : ['@', '#', 'let', 'const'];
  const locals = new Set<string>();
  let isParameter = false;
  tokens.forEach(({ kind, text }, index) => {
    isParameter = text === 'function' || text === 'λ' || (isParameter && text !== ')');
    const isDefined =
      isParameter || definers.includes(tokens[index - 1]?.text ?? '') || tokens[index + 1]?.text === ':=';
    if (isDefined && kind === (isJsonata ? 'variable' : 'name')) locals.add(text);
  });
  return locals;
}
