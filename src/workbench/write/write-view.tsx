import { useEffect, useRef, useState } from 'preact/hooks';
import type { Sources } from '../../messaging/workbench-protocol.js';
import { parseJson } from '../../workflow/parse-json.js';
import { folderOf, normalizePath } from '../../workflow/paths.js';
import { useAction, useConnection } from '../connection.js';
import { download, FileButton, readFile } from '../files.js';
import { Alert, Choice, Empty } from '../parts.js';
import { Desk } from './desk.js';
import { useDrafts } from './drafts.js';

const BLANK = `templateType: jsonata
steps:
  - name: greet
    template: '"Hello, " & (name ?? "world")'
`;
const CHOSEN = 'wakeflow/workflow';

/** A run to take up in the editor. `text` is that of a draft. */
export interface Edit {
  path: string;
  input: string;
  text?: string;
}

interface WriteProps {
  sources: Sources & { allowsDrafts: boolean };
  workflows: string[];
  isShown: boolean;
  edit: Edit | undefined;
}

export function WriteView({ sources, workflows, isShown, edit }: WriteProps) {
  const { client, ask } = useConnection();
  const { error, act, clear } = useAction();
  const drafts = useDrafts();
  const [chosen, setChosen] = useState(() => localStorage.getItem(CHOSEN));
  const [runId, setRunId] = useState<string>();
  const { allowsDrafts } = sources;

  const fileAt = (wanted: string) => sources.files.find((file) => file.path === wanted);
  const isLocked = (wanted: string) => !allowsDrafts || fileAt(wanted)?.holdsCode === true;
  const textAt = (wanted: string) =>
    (isLocked(wanted) ? undefined : drafts.all?.get(wanted)?.text) ?? fileAt(wanted)?.text;
  const inputAt = (wanted: string) =>
    drafts.all?.get(wanted)?.input ?? fileAt(`${wanted.replace(/\.\w+$/, '')}.input.json`)?.text ?? '{}';
  const isEdited = (wanted: string) => !fileAt(wanted) || textAt(wanted) !== fileAt(wanted)?.text;
  const paths = [...new Set([...workflows, ...(drafts.all?.keys() ?? [])])].filter(
    (one) => textAt(one) !== undefined,
  );
  const path = paths.find((one) => one === chosen) ?? paths[0];

  const choose = (wanted: string) => {
    localStorage.setItem(CHOSEN, wanted);
    setChosen(wanted);
    setRunId(undefined);
    clear();
  };
  /** Under a name that costs no other draft its text. */
  const addDraft = (name: string, text: string) => {
    const isTaken = (one: string) => isLocked(one) || (drafts.all?.get(one)?.text ?? text) !== text;
    let free = name;
    for (let number = 2; isTaken(free); number++) free = name.replace(/(\.\w+)?$/, `-${number}$1`);
    drafts.save(free, { text });
    choose(free);
    return free;
  };
  const run = () =>
    act(async () => {
      if (path === undefined) return;
      const input = inputAt(path).trim() ? parseJson(inputAt(path), 'Input') : undefined;
      const started = isEdited(path)
        ? ask('start', { path, text: textAt(path) ?? '', input })
        : client.start(path, input);
      setRunId((await started).id);
    });
  const takeUp = ({ path: wanted, input, text }: Edit) => {
    const target = text !== undefined && allowsDrafts ? addDraft(wanted, text) : wanted;
    const own = drafts.all?.get(target)?.input ?? input;
    if (own === input || confirm(`Replace your input of ${target}?`)) drafts.save(target, { input });
    choose(target);
  };

  const latest = useRef({ run, takeUp });
  latest.current = { run, takeUp };
  useEffect(() => edit && latest.current.takeUp(edit), [edit]);
  useEffect(() => {
    const listen = (event: KeyboardEvent) => {
      if (!isShown || event.key !== 'Enter' || !(event.ctrlKey || event.metaKey) || event.repeat) return;
      event.preventDefault();
      void latest.current.run();
    };
    addEventListener('keydown', listen);
    return () => removeEventListener('keydown', listen);
  }, [isShown]);

  if (!drafts.all) return <Empty>Loading…</Empty>;
  const openFile = async (file: File) =>
    addDraft(normalizePath(folderOf(path ?? ''), file.name), await readFile(file));
  const discard = (one: string) =>
    confirm(`Discard your changes to ${one}?`) && drafts.save(one, { text: undefined, input: undefined });
  const lock = allowsDrafts
    ? 'This workflow is written in code, so it cannot be edited here.'
    : 'This extension runs no drafts, so only the input can be edited.';
  return (
    <div class="wf-stack">
      <div class="wf-bar">
        {path !== undefined && (
          <>
            <Choice
              label="Workflow"
              value={path}
              options={paths.map((one) => [one, isEdited(one) ? `${one} (draft)` : one])}
              onChange={choose}
            />
            <button type="button" class="wf-primary" title="Ctrl+Enter" onClick={run}>
              Run
            </button>
          </>
        )}
        {allowsDrafts && (
          <>
            <button type="button" onClick={() => addDraft('draft.yaml', BLANK)}>
              New
            </button>
            <FileButton label="Open" onFile={(file) => act(() => openFile(file))} />
          </>
        )}
        {path !== undefined && !fileAt(path)?.holdsCode && (
          <button
            type="button"
            onClick={() => download(path.split('/').at(-1) as string, textAt(path) ?? '')}
          >
            Download
          </button>
        )}
        {path !== undefined && drafts.all.has(path) && (
          <button type="button" onClick={() => discard(path)}>
            Discard
          </button>
        )}
      </div>
      <Alert text={error ?? drafts.problem} />
      {path === undefined ? (
        <Empty>No workflow is registered.</Empty>
      ) : (
        <Desk
          key={path}
          path={path}
          text={textAt(path) ?? ''}
          input={inputAt(path)}
          sources={sources}
          lock={isLocked(path) ? lock : undefined}
          runId={runId}
          onChange={(changes) => drafts.save(path, changes)}
          onInputFile={(file) => act(async () => drafts.save(path, { input: await readFile(file) }))}
          onOpen={setRunId}
        />
      )}
    </div>
  );
}
