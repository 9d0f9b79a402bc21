import { autocompletion, type CompletionContext } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { json } from '@codemirror/lang-json';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, syntaxHighlighting } from '@codemirror/language';
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import type { Text } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { useEffect, useRef } from 'preact/hooks';
import type { Problem } from '../workflow/errors.js';
import { KEYS } from '../workflow/keys.js';

const KEYS_UNDER: Record<string, string[]> = {
  ...KEYS,
  bindings: KEYS.binding,
  batches: KEYS.batch,
  reminders: KEYS.reminder,
  options: KEYS.batchOptions,
};
const HOLDS_NO_KEYS = /^(template|condition|cases|params|value|description|\w*[sS]chema|\w+Template)$/;

/** Offers the keys of the mapping that the cursor is in, which the nearest line with less indentation names. */
function completeKeys({ state, pos, explicit }: CompletionContext) {
  const line = state.doc.lineAt(pos);
  const [, margin, word] = /^([\s-]*)(\w*)$/.exec(line.text.slice(0, pos - line.from)) ?? [];
  if (margin === undefined || (!word && !explicit)) return null;
  let owner = 'workflow';
  for (let number = line.number - 1; number > 0 && margin && owner === 'workflow'; number--) {
    const [, outer, key] = /^([\s-]*)([^\s:#]+):/.exec(state.doc.line(number).text) ?? [];
    if (key && (outer as string).length < margin.length) owner = key;
  }
  if (HOLDS_NO_KEYS.test(owner)) return null;
  const keys = Object.hasOwn(KEYS_UNDER, owner) ? (KEYS_UNDER[owner] as string[]) : KEYS.step;
  return { from: line.from + margin.length, options: keys.map((label) => ({ label, apply: `${label}: ` })) };
}

function toDiagnostic({ line = 1, column = 1, message }: Problem, text: Text): Diagnostic {
  const { from: start, to: end } = text.line(Math.min(line, text.lines));
  const from = Math.min(start + column - 1, end);
  return {
    from,
    to: from + (/^[\w$]+|^./.exec(text.sliceString(from, end))?.[0].length ?? 0),
    severity: 'error',
    message,
  };
}

interface EditorProps {
  label: string;
  language: 'yaml' | 'json';
  text: string;
  problems?: Problem[];
  onChange(text: string): void;
  onRun(): void;
}

export function Editor(props: EditorProps) {
  const { label, language, text, problems } = props;
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView | undefined>(undefined);
  const latest = useRef(props);
  /** What the editor itself has reported. It comes back as `text`, perhaps after further typing. */
  const reported = useRef(new Set<string>());
  latest.current = props;
  useEffect(() => {
    const run = () => {
      latest.current.onRun();
      return true;
    };
    const extensions = [
      lineNumbers(),
      history(),
      bracketMatching(),
      EditorView.lineWrapping,
      syntaxHighlighting(classHighlighter),
      keymap.of([{ key: 'Mod-Enter', run }, { key: 'Ctrl-Enter', run }, ...defaultKeymap, ...historyKeymap]),
      language === 'yaml' ? [yaml(), autocompletion({ override: [completeKeys] })] : json(),
      EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state, transactions }) => {
        if (!docChanged || transactions.some((change) => change.isUserEvent('external'))) return;
        const typed = state.doc.toString();
        reported.current.add(typed);
        latest.current.onChange(typed);
      }),
    ];
    view.current = new EditorView({
      parent: parent.current as Element,
      doc: latest.current.text,
      extensions,
    });
    return () => view.current?.destroy();
  }, [label, language]);
  useEffect(() => {
    const editor = view.current as EditorView;
    if (editor.state.doc.toString() === text) reported.current.clear();
    else if (!reported.current.has(text))
      editor.dispatch({
        changes: { from: 0, to: editor.state.doc.length, insert: text },
        userEvent: 'external',
      });
  }, [text]);
  useEffect(() => {
    const editor = view.current as EditorView;
    editor.dispatch(
      setDiagnostics(
        editor.state,
        (problems ?? []).map((problem) => toDiagnostic(problem, editor.state.doc)),
      ),
    );
  }, [problems]);
  return <div class={`wf-editor wf-editor-${language}`} ref={parent} />;
}
