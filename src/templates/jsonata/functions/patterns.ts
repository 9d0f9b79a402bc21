import { after } from '../../eventual.js';
import { fail } from '../failure.js';
import type { Frame } from '../frame.js';
import { collect } from '../iterate.js';
import { invoke } from '../procedure.js';
import { sequenceOf } from '../sequence.js';
import { endOf, Matcher } from './matcher.js';
import { type Native, USE_LIBRARY } from './native.js';

type Text = string | undefined;

/** Expands `$0`, `$1` and `$$`. A reference takes as many digits as still name a group. */
function expand(replacement: string, match: RegExpExecArray): string {
  const groupCount = match.length - 1;
  let expanded = '';
  let position = 0;
  for (let dollar = replacement.indexOf('$'); dollar >= 0; dollar = replacement.indexOf('$', position)) {
    expanded += replacement.slice(position, dollar);
    const reference = replacement.charAt(dollar + 1);
    const isDigit = reference >= '0' && reference <= '9';
    position = dollar + (isDigit || reference === '$' ? 2 : 1);
    if (!isDigit) {
      expanded += '$';
      continue;
    }
    let group = Number(reference);
    const wider = group > 0 && groupCount > 9 && /^\d\d/.test(replacement.slice(dollar + 1, dollar + 3));
    if (wider && Number(replacement.slice(dollar + 1, dollar + 3)) <= groupCount) {
      group = Number(replacement.slice(dollar + 1, ++position));
    }
    expanded += match[group] ?? '';
  }
  return expanded + replacement.slice(position);
}

function splice(text: string, matches: RegExpExecArray[], replacements: unknown[]): string {
  let result = '';
  let position = 0;
  matches.forEach((match, index) => {
    result += text.slice(position, match.index) + replacements[index];
    position = endOf(match);
  });
  return result + text.slice(position);
}

/** Each match is looked for only after the one before it was replaced, so that errors come in jsonata's order. */
function replaceByCalling(text: string, pattern: Matcher, callee: unknown, limit: number, frame: Frame) {
  const first = limit > 0 ? pattern.matchFrom(text, 0) : null;
  const matches = first ? [first] : [];
  const replaceOne = (match: RegExpExecArray) =>
    after(invoke(callee, [pattern.describe(match, text)], null, frame), (value) => {
      if (typeof value !== 'string') fail('D3012', { value });
      const next = pattern.matchAfter(match, text);
      if (next && matches.length < limit) matches.push(next);
      return value;
    });
  return after(collect(matches, replaceOne, frame), (replacements) => splice(text, matches, replacements));
}

/** The functions that take a regular expression. jsonata's own are asynchronous whatever they get. */
export const patternFunctions: Record<string, Native> = {
  contains(text: Text, pattern: unknown) {
    if (text === undefined || pattern === undefined) return undefined;
    if (typeof pattern === 'string') return text.includes(pattern);
    return pattern instanceof Matcher ? pattern.test(text) : USE_LIBRARY;
  },

  match(text: Text, pattern: unknown, limit = Infinity) {
    if (text === undefined) return undefined;
    if (!(pattern instanceof Matcher && limit >= 0)) return USE_LIBRARY;
    const matches = pattern.matchAll(text, limit, this);
    const described = matches.map((match) => ({
      match: match[0],
      index: match.index,
      groups: match.slice(1),
    }));
    return sequenceOf(described, this);
  },

  split(text: Text, separator: unknown, limit?: number) {
    if (text === undefined || separator === undefined) return undefined;
    if (limit !== undefined && !(limit >= 0)) return USE_LIBRARY;
    if (separator === '') this.run.checkLength(Math.min(text.length, limit ?? Infinity));
    if (typeof separator === 'string') return text.split(separator, limit);
    if (!(separator instanceof Matcher)) return USE_LIBRARY;
    const most = limit ?? Infinity;
    let position = 0;
    const parts = separator.matchAll(text, most, this).map((match) => {
      const part = text.slice(position, match.index);
      position = endOf(match);
      return part;
    });
    if (parts.length < most) parts.push(text.slice(position));
    return parts;
  },

  replace(text: Text, pattern: unknown, replacement: unknown, limit = Infinity) {
    if (text === undefined || pattern === undefined) return undefined;
    const areTexts = typeof pattern === 'string' && typeof replacement === 'string';
    if (areTexts && pattern !== '' && limit === Infinity) {
      return text.split(pattern).join(replacement);
    }
    if (!(pattern instanceof Matcher && limit >= 0) || replacement === undefined) return USE_LIBRARY;
    if (typeof replacement !== 'string') return replaceByCalling(text, pattern, replacement, limit, this);
    const isPlain = limit === Infinity && !replacement.includes('$');
    const replaced = isPlain ? pattern.replaceAll(text, replacement) : undefined;
    if (replaced !== undefined) return replaced;
    const matches = pattern.matchAll(text, limit, this);
    const replacements = matches.map((match) => expand(replacement, match));
    return splice(text, matches, replacements);
  },
};
