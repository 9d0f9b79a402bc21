import type { Sources, WorkbenchApi } from '../../messaging/workbench-protocol.js';
import type { TemplateType } from '../../templates/template.js';
import type { StepState } from '../model/step-state.js';
import type { TemplateAddress } from '../model/template-sites.js';
import type { Recording } from './recording.js';

export type Constants = ReturnType<WorkbenchApi['constants']>;

/** How long one answer may take. Then the worker is ended. */
export const ANSWER_MS = 2000;

/** A workflow, with all that it takes to read it as the service worker does. */
interface Program {
  path: string;
  sources: Sources & { allowsDrafts?: boolean };
  constants: Constants;
}

/** A template of a workflow, and what to try it on. */
export interface Trial extends Program {
  address: TemplateAddress;
  /** JSON, as it was typed. */
  input: string;
  /** For the loops around the template, by `Loop.id`: which element to take. */
  elements: Record<string, number>;
  recording?: Recording;
}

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
  /** In what a run could differ. */
  notes?: string[];
  /** The steps for which the recording stood in. */
  recalled?: string[];
}

export interface Member {
  name: string;
  kind: 'value' | 'built-in' | 'code';
  summary: string;
}

/** What the page can have evaluated. */
export interface Questions {
  preview(trial: Trial): Preview;
  /** `chain` starts with `input` or `bindings`. */
  members(trial: Trial & { chain: string[] }): Member[];
  scratch(
    expression: Program & { nodeId: string; source: string; language: TemplateType; state: StepState },
  ): unknown;
}

export type Question = { [Name in keyof Questions]: [Name, Parameters<Questions[Name]>[0]] }[keyof Questions];

export type Answer = { result: unknown } | { failure: string };
