import { json } from '@codemirror/lang-json';
import { useMemo, useState } from 'preact/hooks';
import type { Position } from '../../workflow/files/source.js';
import type { Evaluate } from '../evaluation/use-evaluator.js';
import { FileButton } from '../files.js';
import { Graph } from '../graph.js';
import { useReadOn } from '../hooks.js';
import type { OutlineNode } from '../model/outline.js';
import { Empty } from '../parts.js';
import { RunView } from '../run/run-view.js';
import { useChecked, useInputMarks } from './checks.js';
import type { Draft } from './drafts.js';
import { Editor, type Memory } from './editor.js';
import { PreviewPanel } from './preview-panel.js';
import type { Workspace } from './workspace.js';
import { useWritingHelp } from './writing-help.js';

const MOST_FINDINGS = 20;
const JSON_LANGUAGE = json();

interface EditorPaneProps {
  path: string;
  workspace: Workspace;
  runId: string | undefined;
  evaluate: Evaluate;
  memoryOf(name: string): Memory;
  onChange(path: string, changes: Draft): void;
  onInputFile(file: File): void;
  onOpen(runId: string | undefined): void;
}

/** One file and its workflow's input, beside the latest run or else the graph. */
export function EditorPane(props: EditorPaneProps) {
  const { path, workspace, runId, evaluate, memoryOf, onChange, onInputFile, onOpen } = props;
  const [main, text = '', lock] = [workspace.mainOf(path), workspace.textAt(path), workspace.lockOf(path)];
  const input = workspace.inputOf(main);
  const { outline, findings } = useChecked(main, workspace.sources, workspace.edited, !lock);
  const description = outline.root?.workflow.field.get('description').value;
  const marks = useMemo(() => findings.filter(({ file }) => file === path), [findings, path]);
  const inputMarks = useInputMarks(input);
  const [cursor, setCursor] = useState<Position>();
  const goTo = ({ file, line, column }: Position & { file: string }) =>
    file === path && setCursor({ line, column });
  const goToStep = ({ step, parent }: OutlineNode): unknown =>
    step && step.field.locate(0).file === path
      ? goTo(step.field.get('name').locate(0))
      : parent && goToStep(parent);
  const { language, ...previewed } = useWritingHelp(path, workspace, outline, evaluate);
  const [sideBySide] = useState(() => matchMedia('(min-width: 1000px)'));
  const isWide = useReadOn(sideBySide, 'change', () => sideBySide.matches);
  const preview = <PreviewPanel {...previewed} />;
  return (
    <div class="wf-columns wf-write">
      <div class="wf-stack wf-sticky">
        {lock && <p class="wf-faint">{lock}</p>}
        {main !== path && <p class="wf-faint">This file is checked and run as a part of {main}.</p>}
        <Editor
          label="Workflow file"
          size="large"
          language={language}
          memory={memoryOf(`text ${path}`)}
          text={text}
          isReadOnly={lock !== undefined}
          marks={marks}
          cursor={cursor}
          onChange={(typed) => onChange(path, { text: typed })}
        />
        <div role="status" aria-label="Problems" class="wf-problems">
          {findings.slice(0, MOST_FINDINGS).map((finding, index) => (
            <button key={index} type="button" class={`wf-${finding.severity}`} onClick={() => goTo(finding)}>
              {[finding.file, finding.line, finding.column].filter(Boolean).join(':')} {finding.message}
            </button>
          ))}
          {findings.length > MOST_FINDINGS && (
            <p class="wf-faint">and {findings.length - MOST_FINDINGS} more</p>
          )}
        </div>
        {!isWide && preview}
        <div class="wf-bar">
          <h2 class="wf-grow">Input</h2>
          <FileButton label="Open input" onFile={onInputFile} />
        </div>
        <Editor
          label="Input as JSON"
          size="small"
          language={JSON_LANGUAGE}
          memory={memoryOf(`input ${main}`)}
          text={input}
          marks={inputMarks}
          onChange={(typed) => onChange(main, { input: typed })}
        />
      </div>
      <div class="wf-stack">
        {isWide && preview}
        {runId ? (
          <RunView key={runId} id={runId} onOpen={onOpen} editor={{ path, text, goTo }} />
        ) : (
          <div class="wf-panel">
            {typeof description === 'string' && <p>{description}</p>}
            <Graph outline={outline} onSelect={goToStep} />
            <Empty>Press Run, or Ctrl+Enter, to run it in the worker.</Empty>
          </div>
        )}
      </div>
    </div>
  );
}
