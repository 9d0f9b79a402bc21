import { autocompletion, type CompletionContext } from '@codemirror/autocomplete';
import { yaml } from '@codemirror/lang-yaml';
import { EditorView } from '@codemirror/view';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { templateTypeOption } from '../../templates/template.js';
import { messageOf } from '../../values/dictionary.js';
import type { Key } from '../../workflow/files/source.js';
import type { Preview } from '../evaluation/questions.js';
import type { Evaluate } from '../evaluation/use-evaluator.js';
import type { Outline } from '../model/outline.js';
import { sitesOf } from '../model/template-sites.js';
import { completeWorkflow } from './completion.js';
import { useLatestRun } from './latest-run.js';
import { completeTemplate, type FindMembers } from './template-completion.js';
import { type Templates, templateAt, templateHighlighting, templates } from './templates.js';
import { type Workspace, withDrafts } from './workspace.js';

/** Beside the list, a function's help would cover the preview, or leave a narrow window. */
const HELP_BELOW = { style: 'top: 100%; left: -1px; right: -1px; width: auto; max-width: none' };

const TYPING_MS = 120;

function templatesOfFile(path: string, outline: Outline, { sources }: Workspace): Templates {
  const site = sitesOf(outline).find(({ template }) => template.field.source.file === path);
  const workflow = (site?.node ?? outline.root)?.workflow;
  return {
    language: workflow?.templateType ?? templateTypeOption(sources.options.templateType),
    isWholeFile: site?.template.field.path.length === 0,
  };
}

function editorLanguage(
  kind: Templates,
  findMembers: FindMembers,
  onCursor: (keys: Key[] | undefined) => void,
) {
  const complete = (context: CompletionContext) => completeTemplate(context, findMembers);
  return [
    kind.isWholeFile ? [] : yaml(),
    templates.of(kind),
    templateHighlighting,
    autocompletion({
      override: kind.isWholeFile ? [complete] : [completeWorkflow, complete],
      icons: false,
      positionInfo: () => HELP_BELOW,
    }),
    EditorView.updateListener.of(({ view, state, selectionSet, docChanged, focusChanged }) => {
      if (selectionSet || docChanged || (focusChanged && view.hasFocus))
        onCursor(templateAt(state, state.selection.main.head)?.keys);
    }),
  ];
}

/** What the editor of a file needs to highlight and complete its templates, and the value of the one under the cursor. */
export function useWritingHelp(path: string, workspace: Workspace, outline: Outline, evaluate: Evaluate) {
  const [keys, setKeys] = useState<Key[]>();
  const [elements, setElements] = useState<Record<string, number>>({});
  const [answered, setAnswered] = useState<{ keys: Key[]; preview: Preview }>();
  const main = workspace.mainOf(path);
  const [input, typed] = [workspace.inputOf(main), JSON.stringify(workspace.edited)];
  const hasBegun = useRef(false);
  hasBegun.current ||= keys !== undefined;
  const latest = useLatestRun(main, hasBegun.current);
  const requestAt = (at: Key[], drafts = workspace.edited) => ({
    path: main,
    sources: withDrafts(workspace.sources, drafts),
    address: { file: path, keys: at },
    input,
    elements,
    recording: latest?.recording,
  });

  const findMembers = useRef<FindMembers>(undefined as never);
  findMembers.current = (text, at, chain, signal) =>
    evaluate('members', { ...requestAt(at, [...workspace.edited, { path, text }]), chain }, signal);
  const kind = useMemo(() => templatesOfFile(path, outline, workspace), [path, outline]);
  const language = useMemo(
    () =>
      editorLanguage(
        kind,
        (...args) => findMembers.current(...args),
        (next) => setKeys((known) => (known?.join() === next?.join() ? known : next)),
      ),
    [kind.language, kind.isWholeFile],
  );

  // Of the changes to a run, only the end of a step matters here.
  const recorded = latest && `${latest.run.id} ${latest.run.steps.filter(({ endedAt }) => endedAt).length}`;
  useEffect(() => {
    if (!keys) return undefined;
    const aborter = new AbortController();
    const timer = setTimeout(async () => {
      const preview = await evaluate('preview', requestAt(keys), aborter.signal).catch(
        (error): Preview => ({ outcome: { error: messageOf(error) } }),
      );
      if (!aborter.signal.aborted) setAnswered({ keys, preview });
    }, TYPING_MS);
    return () => {
      clearTimeout(timer);
      aborter.abort();
    };
  }, [evaluate, keys, typed, input, elements, recorded]);

  const onElement = (loop: string, index: number) => setElements({ ...elements, [loop]: index });
  return { language, keys, answered, input, latest, onElement };
}
