import { type CompletionContext, type CompletionResult, startCompletion } from '@codemirror/autocomplete';
import type { Text } from '@codemirror/state';
import type { EditorView } from '@codemirror/view';
import { helpFor } from '../../workflow/load/key-help.js';
import { KEYS } from '../../workflow/load/keys.js';
import { kindUnder } from './yaml-places.js';

const FLAGS = [
  'chain',
  'commit',
  'debug',
  'identity',
  'loopOverInput',
  'mappings',
  'exportAll',
  'fromParent',
  'disabled',
];

const VALUES = new Map<string, string[]>([
  ...FLAGS.map((key): [string, string[]] => [key, ['true', 'false']]),
  ['templateType', ['jsonata', 'jsontemplate']],
  ['type', ['batch', 'custom']],
  ['onError', ['continue', 'return', 'pause']],
  ['onComplete', ['continue', 'return']],
  ['backoff', ['fixed', 'linear', 'exponential']],
]);

/** The kind of mapping that a key at that line and indentation is in, by the lines above with less indentation. */
function kindAt(text: Text, line: number, indentation: number) {
  const owners: string[] = [];
  for (let number = line - 1, depth = indentation; number > 0 && depth > 0; number--) {
    const [, margin, key] = /^([\s-]*)([^\s#-][^:]*)/.exec(text.line(number).text) ?? [];
    if (margin === undefined || margin.length >= depth) continue;
    owners.unshift(key as string);
    depth = margin.length;
  }
  return kindUnder(owners);
}

/** Writes the key, and offers its values next. */
const applyKey = (key: string) => (view: EditorView, _option: unknown, from: number, to: number) => {
  const insert = `${key}: `;
  view.dispatch({
    changes: { from, to, insert },
    selection: { anchor: from + insert.length },
    userEvent: 'input.complete',
  });
  if (VALUES.has(key)) startCompletion(view);
};

/** Offers the keys of the mapping that the cursor is in, and the values of a key that has only a few. */
export function completeWorkflow({ state, pos, explicit }: CompletionContext): CompletionResult | null {
  const line = state.doc.lineAt(pos);
  const [, margin, key, word = ''] =
    /^([\s-]*)(?:(\w+): +)?(\w*)$/.exec(line.text.slice(0, pos - line.from)) ?? [];
  const kind = margin !== undefined && (word || explicit) && kindAt(state.doc, line.number, margin.length);
  if (!kind || kind === 'cases') return null;
  const options =
    key === undefined
      ? KEYS[kind].map((label) => ({ label, info: helpFor(kind, label), apply: applyKey(label) }))
      : (VALUES.get(key) ?? []).map((label) => ({ label }));
  return { from: pos - word.length, options };
}
