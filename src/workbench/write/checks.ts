import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { FileText, Sources } from '../../messaging/workbench-protocol.js';
import { messageOf } from '../../values/dictionary.js';
import type { Problem } from '../../workflow/errors.js';
import { findJsonFault } from '../../workflow/files/parse-json.js';
import { useConnection } from '../connection.js';
import { useSettled } from '../hooks.js';
import { type Outline, outlineOf } from '../model/outline.js';
import type { Mark } from './editor.js';
import { withDrafts } from './workspace.js';

const TYPING_MS = 200;
const LONGEST_CHECKED_INPUT = 1_000_000;

const asFindings = (problems: Problem[], severity: Mark['severity']) =>
  problems.map((problem) => ({ ...problem, severity }));

/** The outline of a workflow that is being typed, and what the engine says to it. Only the worker knows the bindings. */
export function useChecked(path: string, sources: Sources, edited: FileText[], asksWorker: boolean) {
  const { ask } = useConnection();
  const typed = useSettled(JSON.stringify(edited), TYPING_MS);
  const drafts = useMemo((): FileText[] => JSON.parse(typed), [typed]);
  const [answer, setAnswer] = useState<{ errors: Problem[]; warnings?: Problem[] }>({ errors: [] });
  useEffect(() => {
    const aborter = new AbortController();
    const refused = (error: unknown) =>
      aborter.signal.aborted || setAnswer({ errors: [{ file: path, message: messageOf(error) }] });
    if (asksWorker) ask('check', { path, drafts }, aborter.signal).then(setAnswer, refused);
    return () => aborter.abort();
  }, [ask, path, drafts, asksWorker]);
  const current = useMemo(() => outlineOf(path, withDrafts(sources, drafts)), [path, drafts, sources]);
  // Half-typed YAML has no steps, and the graph should not flicker.
  const drawn = useRef<Outline>(current);
  if (current.root) drawn.current = current;
  // The worker's warnings include those that the page can find.
  const warnings = (asksWorker && answer.warnings) || current.warnings;
  const findings = useMemo(
    () => [...asFindings(answer.errors, 'error'), ...asFindings(warnings, 'warning')],
    [answer, current, asksWorker],
  );
  return { outline: drawn.current, findings };
}

export function useInputMarks(typed: string): Mark[] {
  const text = useSettled(typed, TYPING_MS);
  return useMemo(() => {
    const fault = text.trim() && text.length < LONGEST_CHECKED_INPUT && findJsonFault(text);
    return fault ? [{ ...fault, severity: 'error' }] : [];
  }, [text]);
}
