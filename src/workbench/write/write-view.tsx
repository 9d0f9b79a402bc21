import { useEffect, useRef, useState } from 'preact/hooks';
import { WORKBENCH_TAG } from '../../messaging/workbench-protocol.js';
import { parseJson } from '../../workflow/files/parse-json.js';
import { folderOf, normalizePath } from '../../workflow/files/paths.js';
import { useAction, useConnection } from '../connection.js';
import { useEvaluator } from '../evaluation/use-evaluator.js';
import { download, FileButton, readFile } from '../files.js';
import type { Catalog } from '../model/catalog.js';
import type { Edit } from '../model/edit.js';
import { outlineOf } from '../model/outline.js';
import { Alert, Button, Choice, Empty, Guard } from '../parts.js';
import { type Draft, useDrafts } from './drafts.js';
import type { Memory } from './editor.js';
import { EditorPane } from './editor-pane.js';
import { Workspace, withDrafts } from './workspace.js';

const BLANK = `templateType: jsonata
steps:
  - name: greet
    template: '"Hello, " & (name ?? "world")'
`;
const CHOSEN = 'wakeflow/workflow';

interface WriteProps {
  sources: Workspace['sources'];
  catalog: Catalog;
  isShown: boolean;
  edit: Edit | undefined;
}

/** Ctrl+Enter, except in the fields of a run, whose text a new run would take away. */
function useRunKey(isOn: boolean, run: () => void): void {
  const latest = useRef(run);
  latest.current = run;
  useEffect(() => {
    const listen = (event: KeyboardEvent) => {
      if (!isOn || event.key !== 'Enter' || !(event.ctrlKey || event.metaKey) || event.repeat) return;
      if ((event.target as Element).matches('textarea, input')) return;
      event.preventDefault();
      latest.current();
    };
    addEventListener('keydown', listen);
    return () => removeEventListener('keydown', listen);
  }, [isOn]);
}

export function WriteView({ sources, catalog, isShown, edit }: WriteProps) {
  const { client, ask } = useConnection();
  const { error, act, clear } = useAction();
  const drafts = useDrafts();
  const [chosen, setChosen] = useState(() => localStorage.getItem(CHOSEN));
  const [runId, setRunId] = useState<string>();
  const evaluate = useEvaluator();
  const [memories] = useState(() => new Map<string, Memory>());
  const memoryOf = (name: string) => memories.get(name) ?? (memories.set(name, {}).get(name) as Memory);
  const workspace = new Workspace(sources, catalog, drafts.all ?? new Map());
  const { paths, edited } = workspace;
  const path = paths.find((one) => one === chosen) ?? paths[0];

  const save = (target: string, changes: Draft) => {
    drafts.save(target, changes);
    clear();
  };
  const choose = (wanted: string) => {
    localStorage.setItem(CHOSEN, wanted);
    setChosen(wanted);
    setRunId(undefined);
    clear();
  };
  const addDraft = (name: string, text: string) => {
    const free = workspace.freeName(name, text);
    save(free, { text });
    choose(free);
    return free;
  };
  const start = async (main: string) => {
    // Ctrl+Enter can come before the last keystroke is drawn, so these are read anew.
    const [typed, changed] = [workspace.inputOf(main), workspace.edited];
    const input = typed.trim() ? parseJson(typed, 'Input') : undefined;
    const { files } = outlineOf(main, withDrafts(sources, changed));
    const used = changed.filter((draft) => files.includes(draft.path));
    const starting =
      used.length > 0
        ? ask('start', { path: main, drafts: used, input })
        : client.start(main, input, { tags: [WORKBENCH_TAG] });
    setRunId((await starting).id);
  };
  const run = () => path !== undefined && act(() => start(workspace.mainOf(path)));
  useRunKey(isShown, run);
  useEffect(() => {
    if (!edit) return;
    const { input, text } = edit;
    const target = text !== undefined && sources.allowsDrafts ? addDraft(edit.path, text) : edit.path;
    const own = drafts.all?.get(target)?.input ?? input;
    if (own === input || confirm(`Replace your input of ${target}?`)) save(target, { input });
    choose(target);
  }, [edit]);

  if (!drafts.all) return <Empty>Loading…</Empty>;
  const openFile = async (file: File) =>
    addDraft(normalizePath(folderOf(path ?? ''), file.name), await readFile(file));
  const downloadFile = (one: string) =>
    download(one.split('/').at(-1) as string, workspace.textAt(one) ?? '');
  const discard = (one: string) =>
    confirm(`Discard your changes to ${one}?`) && save(one, { text: undefined, input: undefined });
  const labelOf = (one: string) => (edited.some((draft) => draft.path === one) ? `${one} (draft)` : one);
  return (
    <div class="wf-stack">
      <div class="wf-bar">
        {path !== undefined && (
          <>
            <Choice
              label="Workflow"
              value={path}
              options={paths.map((one) => [one, labelOf(one)])}
              onChange={choose}
            />
            <Button label="Run" look="primary" title="Ctrl+Enter" onClick={run} />
          </>
        )}
        {sources.allowsDrafts && (
          <>
            <Button label="New" onClick={() => addDraft('draft.yaml', BLANK)} />
            <FileButton label="Open" onFile={(file) => act(() => openFile(file))} />
          </>
        )}
        {path !== undefined && !workspace.registered(path)?.holdsCode && (
          <Button label="Download" onClick={() => downloadFile(path)} />
        )}
        {path !== undefined && drafts.all.has(path) && (
          <Button label="Discard" onClick={() => discard(path)} />
        )}
      </div>
      <Alert text={error ?? drafts.problem} />
      {path === undefined ? (
        <Empty>No workflow is registered.</Empty>
      ) : (
        <Guard key={path}>
          <EditorPane
            path={path}
            workspace={workspace}
            runId={runId}
            evaluate={evaluate}
            memoryOf={memoryOf}
            onChange={save}
            onInputFile={(file) =>
              act(async () => save(workspace.mainOf(path), { input: await readFile(file) }))
            }
            onOpen={setRunId}
          />
        </Guard>
      )}
    </div>
  );
}
