import { useEffect, useMemo, useState } from 'preact/hooks';
import type { FileText } from '../messaging/protocol.js';
import type { Run } from '../runtime/types.js';
import { parseJson } from '../workflow/decode-text.js';
import type { Problem } from '../workflow/errors.js';
import { folderOf, normalizePath } from '../workflow/paths.js';
import { useAction, useConnection } from './connection.js';
import { useDrafts } from './drafts.js';
import { Editor } from './editor.js';
import { Graph } from './graph.js';
import { outlineOf } from './outline.js';
import { Alert, Choice, download, Empty, FileButton, readFile } from './parts.js';
import { RunView } from './run-view.js';

const CHECK_DELAY_MS = 250;
const BLANK =
  'templateType: jsonata\nsteps:\n  - name: greet\n    template: \'"Hello, " & (name ?? "world")\'\n';

interface WriteProps {
  files: FileText[];
  workflows: string[];
  allowsDrafts: boolean;
}

function useProblems(path: string, text: string, isOn: boolean): Problem[] {
  const { client } = useConnection();
  const [problems, setProblems] = useState<Problem[]>([]);
  useEffect(() => {
    const aborter = new AbortController();
    const check = () =>
      client
        .call<Problem[]>('workbench.check', { path, text }, { signal: aborter.signal })
        .then(setProblems, () => {});
    const timer = isOn ? setTimeout(check, CHECK_DELAY_MS) : undefined;
    return () => {
      clearTimeout(timer);
      aborter.abort();
    };
  }, [client, path, text, isOn]);
  return problems;
}

export function WriteView({ files, workflows, allowsDrafts }: WriteProps) {
  const { client } = useConnection();
  const { error, act } = useAction();
  const { drafts, save, problem } = useDrafts();
  const paths = [...new Set([...workflows, ...drafts.keys()])];
  const [chosen, setChosen] = useState<string>();
  const [runId, setRunId] = useState<string>();
  const path = chosen !== undefined && paths.includes(chosen) ? chosen : (paths[0] ?? 'draft.yaml');
  const textAt = (wanted: string) => files.find((file) => file.path === wanted)?.text;
  const isEdited = (wanted: string) => (drafts.get(wanted)?.text ?? textAt(wanted) ?? '') !== textAt(wanted);
  const text = drafts.get(path)?.text ?? textAt(path) ?? BLANK;
  const inputText = () =>
    drafts.get(path)?.input ?? textAt(`${path.replace(/\.\w+$/, '')}.input.json`) ?? '{}';
  const problems = useProblems(path, text, allowsDrafts);
  const marked = useMemo(() => problems.filter(({ file }) => file === path), [problems, path]);
  const outline = useMemo(() => outlineOf(text), [text]);

  const choose = (wanted: string) => {
    setChosen(wanted);
    setRunId(undefined);
  };
  const addDraft = (name: string, content: string) => {
    let free = name;
    for (let number = 2; drafts.has(free); number++) free = name.replace(/(\.\w+)?$/, `-${number}$1`);
    save(free, { text: content });
    choose(free);
  };
  const run = () =>
    act(async () => {
      const input = inputText().trim() ? parseJson(inputText(), 'Input') : undefined;
      const draft = { path, text: drafts.get(path)?.text ?? text, input };
      setRunId(
        (await (isEdited(path) ? client.call<Run>('workbench.start', draft) : client.start(path, input))).id,
      );
    });

  return (
    <div class="wf-columns">
      <div class="wf-stack">
        <div class="wf-bar">
          <Choice
            label="Workflow"
            value={path}
            options={paths.map((one) => [one, isEdited(one) ? `${one} (draft)` : one])}
            onChange={choose}
          />
          <button type="button" class="wf-primary" title="Ctrl+Enter" onClick={run}>
            Run
          </button>
          <button type="button" onClick={() => addDraft('draft.yaml', BLANK)}>
            New
          </button>
          <FileButton
            label="Open"
            onFile={(file) =>
              act(async () => addDraft(normalizePath(folderOf(path), file.name), await readFile(file)))
            }
          />
          <button type="button" onClick={() => download(path.split('/').at(-1) as string, text)}>
            Download
          </button>
          {drafts.has(path) && (
            <button
              type="button"
              onClick={() => confirm(`Discard your changes to ${path}?`) && save(path, undefined)}
            >
              Discard
            </button>
          )}
        </div>
        <Alert text={error ?? problem} />
        <Editor
          key={path}
          label="Workflow file"
          language="yaml"
          text={text}
          problems={marked}
          onChange={(typed) => save(path, { text: typed })}
          onRun={run}
        />
        <div role="status" class="wf-problems">
          {problems.slice(0, 20).map(({ file, line, column, message }) => (
            <p key={`${line} ${column} ${message}`}>
              {file}:{line}:{column} {message}
            </p>
          ))}
        </div>
        <div class="wf-bar">
          <h2>Input</h2>
          <FileButton
            label="Open input"
            onFile={(file) => act(async () => save(path, { input: await readFile(file) }))}
          />
        </div>
        <Editor
          key={`${path} input`}
          label="Input as JSON"
          language="json"
          text={inputText()}
          onChange={(input) => save(path, { input })}
          onRun={run}
        />
      </div>
      {runId ? (
        <RunView key={runId} id={runId} onOpen={setRunId} />
      ) : (
        <div class="wf-panel">
          <Empty>{outline.description} Press Run, or Ctrl+Enter, to run it in the worker.</Empty>
          <Graph outline={outline} />
        </div>
      )}
    </div>
  );
}
