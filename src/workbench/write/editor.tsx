import { acceptCompletion } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap, isolateHistory } from '@codemirror/commands';
import { bracketMatching, syntaxHighlighting } from '@codemirror/language';
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import { Compartment, EditorState, type Extension, StateEffect, type Text } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import type { Position } from '../../workflow/files/source.js';

export type Mark = Position & Pick<Diagnostic, 'severity' | 'message'>;

/** Wrapping a line of megabytes would hold up the page. */
const wrappingFor = (text: string) => (text.length < 200_000 ? EditorView.lineWrapping : NO_WRAPPING);
const NO_WRAPPING: Extension = [];
const wrapping = new Compartment();
const languageSlot = new Compartment();

function offsetAt({ line = 1, column = 1 }: Position, text: Text): number {
  const { from, to } = text.line(Math.min(line, text.lines));
  return Math.min(from + column - 1, to);
}

function toDiagnostic(mark: Mark, text: Text): Diagnostic {
  const from = offsetAt(mark, text);
  const word = /^[\w$]+|^./.exec(text.sliceString(from, from + 200))?.[0] ?? '';
  return { from, to: from + word.length, severity: mark.severity, message: mark.message };
}

/** What an editor leaves behind, so that undo and the cursor are there when its file is shown again. */
export interface Memory {
  left?: { state: EditorState; text: string; scroll: StateEffect<unknown> };
}

interface EditorProps {
  label: string;
  size: 'large' | 'small';
  /** The editor is configured anew whenever this is a new object. */
  language: Extension;
  memory: Memory;
  text: string;
  isReadOnly?: boolean;
  marks: Mark[];
  /** The cursor goes there whenever this is a new object. */
  cursor?: Position;
  onChange(text: string): void;
}

export function Editor(props: EditorProps) {
  const { label, size, language, memory, text, isReadOnly = false, marks, cursor } = props;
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
      languageSlot.of(latest.current.language),
      EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state, transactions }) => {
        if (!docChanged || transactions.some((change) => change.isUserEvent('external'))) return;
        agreed.current = state.doc.toString();
        latest.current.onChange(agreed.current);
      }),
    ];
    const { left } = memory;
    agreed.current = left?.text ?? latest.current.text;
    const state = left
      ? left.state.update({ effects: StateEffect.reconfigure.of(extensions) }).state
      : EditorState.create({ doc: agreed.current, extensions });
    const editor = new EditorView({ parent: parent.current as Element, state, scrollTo: left?.scroll });
    view.current = editor;
    return () => {
      memory.left = { state: editor.state, text: agreed.current, scroll: editor.scrollSnapshot() };
      editor.destroy();
    };
  }, [label, memory, isReadOnly]);
  useLayoutEffect(() => {
    const editor = view.current as EditorView;
    if (languageSlot.get(editor.state) !== language)
      editor.dispatch({ effects: languageSlot.reconfigure(language) });
  }, [language, memory]);
  useLayoutEffect(() => {
    const editor = view.current as EditorView;
    if (wrapping.get(editor.state) !== wrappingFor(text))
      editor.dispatch({ effects: wrapping.reconfigure(wrappingFor(text)) });
    if (text !== agreed.current)
      editor.dispatch({
        changes: { from: 0, to: editor.state.doc.length, insert: text },
        userEvent: 'external',
        annotations: isolateHistory.of('full'),
      });
    agreed.current = text;
  }, [text, memory]);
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
  return <div class={`wf-editor wf-editor-${size}`} ref={parent} />;
}
