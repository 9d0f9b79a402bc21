import { acceptCompletion, autocompletion } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { json } from '@codemirror/lang-json';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, syntaxHighlighting } from '@codemirror/language';
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import { Compartment, EditorState, type Extension, type Text } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import type { Position } from '../../workflow/files/source.js';
import { completeWorkflow } from './completion.js';

export type Mark = Position & Pick<Diagnostic, 'severity' | 'message'>;

/** Wrapping a line of megabytes would hold up the page. */
const wrappingFor = (text: string) => (text.length < 200_000 ? EditorView.lineWrapping : NO_WRAPPING);
const NO_WRAPPING: Extension = [];
const wrapping = new Compartment();

function offsetAt({ line = 1, column = 1 }: Position, text: Text): number {
  const { from, to } = text.line(Math.min(line, text.lines));
  return Math.min(from + column - 1, to);
}

function toDiagnostic(mark: Mark, text: Text): Diagnostic {
  const from = offsetAt(mark, text);
  const word = /^[\w$]+|^./.exec(text.sliceString(from, from + 200))?.[0] ?? '';
  return { from, to: from + word.length, severity: mark.severity, message: mark.message };
}

interface EditorProps {
  label: string;
  language: 'yaml' | 'json';
  text: string;
  isReadOnly?: boolean;
  marks: Mark[];
  /** The cursor goes there whenever this is a new object. */
  cursor?: Position;
  onChange(text: string): void;
}

export function Editor(props: EditorProps) {
  const { label, language, text, isReadOnly = false, marks, cursor } = props;
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView | undefined>(undefined);
  /** The text that the editor and its owner agree on. */
  const agreed = useRef(text);
  const latest = useRef(props);
  latest.current = props;
  useLayoutEffect(() => {
    const extensions = [
      lineNumbers(),
      history(),
      bracketMatching(),
      wrapping.of(wrappingFor(latest.current.text)),
      EditorState.readOnly.of(isReadOnly),
      syntaxHighlighting(classHighlighter),
      // Mod-Enter runs the workflow.
      keymap.of([
        { key: 'Tab', run: acceptCompletion },
        ...defaultKeymap.filter(({ key }) => key !== 'Mod-Enter'),
        ...historyKeymap,
      ]),
      language === 'yaml' ? [yaml(), autocompletion({ override: [completeWorkflow], icons: false })] : json(),
      EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state, transactions }) => {
        if (!docChanged || transactions.some((change) => change.isUserEvent('external'))) return;
        agreed.current = state.doc.toString();
        latest.current.onChange(agreed.current);
      }),
    ];
    agreed.current = latest.current.text;
    const editor = new EditorView({ parent: parent.current as Element, doc: agreed.current, extensions });
    view.current = editor;
    return () => editor.destroy();
  }, [label, language, isReadOnly]);
  useLayoutEffect(() => {
    const editor = view.current as EditorView;
    if (wrapping.get(editor.state) !== wrappingFor(text))
      editor.dispatch({ effects: wrapping.reconfigure(wrappingFor(text)) });
    if (text !== agreed.current)
      editor.dispatch({
        changes: { from: 0, to: editor.state.doc.length, insert: text },
        userEvent: 'external',
      });
    agreed.current = text;
  }, [text]);
  useEffect(() => {
    const editor = view.current as EditorView;
    editor.dispatch(
      setDiagnostics(
        editor.state,
        marks.map((mark) => toDiagnostic(mark, editor.state.doc)),
      ),
    );
  }, [marks]);
  useLayoutEffect(() => {
    const editor = view.current as EditorView;
    if (!cursor) return;
    const anchor = offsetAt(cursor, editor.state.doc);
    editor.dispatch({
      selection: { anchor },
      effects: EditorView.scrollIntoView(anchor, { y: 'nearest', yMargin: 80 }),
    });
    editor.focus();
  }, [cursor]);
  return <div class={`wf-editor wf-editor-${language}`} ref={parent} />;
}
