import { syntaxTree } from '@codemirror/language';
import type { EditorState } from '@codemirror/state';
import type { Key } from '../../workflow/files/source.js';
import type { KEYS } from '../../workflow/load/keys.js';

type Kind = keyof typeof KEYS | 'cases';
type SyntaxNode = ReturnType<typeof syntaxTree>['topNode'];

const STEP_HOLDERS = ['steps', 'parallel', 'else', 'catch', 'compensate', 'onFailure', 'step', 'default'];
const NAMESAKES =
  'externalWorkflow retry switch foreach repeat sleep waitFor cases child runs gather defaults'.split(' ');

/** The kind of mapping that stands under a key. Under any other key there is text or the user's own data. */
const KIND_UNDER = new Map<string, Kind>([
  ...STEP_HOLDERS.map((key): [string, Kind] => [key, 'step']),
  ...NAMESAKES.map((key): [string, Kind] => [key, key as Kind]),
  ['bindings', 'binding'],
  ['batches', 'batch'],
  ['options', 'batchOptions'],
  ['reminders', 'reminder'],
]);

/** The kind of mapping that these keys lead to from the top of a file. */
export const kindUnder = (keys: string[]) =>
  keys.reduce<Kind | undefined>(
    (kind, key) => kind && (kind === 'cases' ? 'step' : KIND_UNDER.get(key)),
    'workflow',
  );

const OF_STEPS = ['template', 'inputTemplate', 'condition', 'when', 'loopCondition'];

const TEMPLATE_KEYS: Partial<Record<Kind, string[]>> = {
  // The top of a step file is a step.
  workflow: OF_STEPS,
  step: OF_STEPS,
  batch: ['filter', 'map'],
  retry: ['when'],
  switch: ['on'],
  foreach: ['items'],
  repeat: ['while', 'until'],
  sleep: ['until'],
  waitFor: ['promptTemplate'],
  runs: ['key'],
};

/** A template in the editor's text. */
export interface TemplatePlace {
  keys: Key[];
  /** Without its quotes, or the line of its `|`. */
  from: number;
  to: number;
  quote: string;
  /** With them. */
  scalar: { from: number; to: number };
}

const SCALARS = ['Literal', 'QuotedLiteral', 'BlockLiteral'];

function keysTo(node: SyntaxNode, state: EditorState): Key[] {
  const keys: Key[] = [];
  for (let at: SyntaxNode | null = node; at; at = at.parent) {
    const key = at.name === 'Pair' && at.getChild('Key');
    if (key) keys.unshift(state.sliceDoc(key.from, key.to).replace(/^(["'])(.*)\1$/, '$2'));
    if (at.name !== 'Item') continue;
    let index = 0;
    for (let other = at.prevSibling; other; other = other.prevSibling) index += Number(other.name === 'Item');
    keys.unshift(index);
  }
  return keys;
}

function placeIn(pair: SyntaxNode, state: EditorState): TemplatePlace | undefined {
  const colon = pair.getChild(':');
  let value = colon?.nextSibling;
  while (value?.name === 'Comment') value = value.nextSibling;
  while (value?.name === 'Anchored' || value?.name === 'Tagged') value = value.lastChild;
  if (!colon || (value && !SCALARS.includes(value.name))) return undefined;
  const keys = keysTo(pair, state);
  const names = keys.filter((key) => typeof key === 'string');
  const kind = kindUnder(names.slice(0, -1));
  if (!kind || !TEMPLATE_KEYS[kind]?.includes(names.at(-1) as string)) return undefined;
  const { from, to } = value ?? { from: colon.to + 1, to: colon.to + 1 };
  const scalar = { from, to };
  if (value?.name === 'BlockLiteral')
    return { keys, scalar, quote: '', from: state.doc.lineAt(from).to + 1, to };
  if (value?.name !== 'QuotedLiteral') return { keys, scalar, quote: '', from, to };
  const quote = state.sliceDoc(from, from + 1);
  const isClosed = to > from + 1 && state.sliceDoc(to - 1, to) === quote;
  return { keys, scalar, quote, from: from + 1, to: to - Number(isClosed) };
}

/** The templates of a YAML file whose keys or text touch that range. It need not be valid. */
export function templatesIn(state: EditorState, from: number, to: number): TemplatePlace[] {
  const places: TemplatePlace[] = [];
  syntaxTree(state).iterate({
    from,
    to,
    enter({ name, node }) {
      const place = name === 'Pair' && placeIn(node, state);
      if (place) places.push(place);
    },
  });
  return places;
}

const ESCAPES: Record<string, RegExp> = { "'": /''/g, '"': /\\./g };

/** The text as its language sees it, and the way back from an offset in that to one in the editor. */
export function readTemplate(state: EditorState, { from, to, quote }: TemplatePlace) {
  const shortened: number[] = [];
  const written = state.sliceDoc(from, Math.max(from, to));
  const unescaped = (pair: string, offset: number) => {
    shortened.push(offset - shortened.length);
    return { n: '\n', t: '\t' }[pair.charAt(1)] ?? pair.charAt(1);
  };
  const escapes = ESCAPES[quote];
  return {
    source: escapes ? written.replace(escapes, unescaped) : written,
    positionOf: (offset: number) => from + offset + shortened.findLastIndex((at) => at < offset) + 1,
  };
}
