import type { Sources, WorkbenchApi } from '../../messaging/workbench-protocol.js';
import type { TemplateType } from '../../templates/template.js';
import type { StepState } from '../model/step-state.js';
import type { TemplateAddress } from '../model/template-sites.js';
import type { Recording } from './recording.js';

export type Constants = ReturnType<WorkbenchApi['constants']>;

/** How long one answer may take. Then the worker is ended. */
export const ANSWER_MS = 2000;

/** A workflow, with all that it takes to read it as the service worker does. */
interface WorkflowSetup {
  path: string;
  sources: Sources & { allowsDrafts?: boolean };
  constants: Constants;
}

/** A template of a workflow, and what to try it on. */
export interface PreviewRequest extends WorkflowSetup {
  address: TemplateAddress;
  /** JSON, as it was typed. */
  input: string;
  /** For the loops around the template, by `Loop.id`: which element to take. */
  elements: Record<string, number>;
  recording?: Recording;
}

/** A loop around the template, and which of its elements is shown. */
export interface Loop {
  id: string;
  step: string;
  index: number;
  count: number;
}

/** `obstacle` says why there is no value to be had, and `isRecordable` whether a run would help. */
export type Outcome = { value: unknown } | { error: string } | { obstacle: string; isRecordable?: boolean };

export interface Preview {
  outcome: Outcome;
  step?: string;
  /** What the template gets, if that is known. */
  given?: { input: unknown };
  loops?: Loop[];
  /** Sentences that say how a real run could differ. */
  notes?: string[];
  /** The outputs and errors that were taken from the recorded run, by the names of their steps. */
  recalled?: string[];
}

/** A name that completion can offer. */
export interface Member {
  name: string;
  kind: 'value' | 'built-in' | 'code';
  summary: string;
}

/** What the page can ask of the worker that evaluates templates. */
export interface Questions {
  preview(request: PreviewRequest): Preview;
  /** The names that can follow `chain`, which starts with `input` or `bindings`. */
  members(request: PreviewRequest & { chain: string[] }): Member[];
  /** The value of an expression on what a step of a recorded run saw. */
  scratch(
    expression: WorkflowSetup & { nodeId: string; source: string; language: TemplateType; state: StepState },
  ): unknown;
}

export type Question = { [Name in keyof Questions]: [Name, Parameters<Questions[Name]>[0]] }[keyof Questions];

export type Answer = { result: unknown } | { failure: string };
