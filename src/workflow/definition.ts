import type { TemplateType } from '../templates/template.js';
import type { Field } from './field.js';
import type { Step, StepExitAction } from './types.js';

/** A workflow with its files resolved and its shape checked. Its fields let later stages report a place. */
export interface WorkflowDefinition {
  name: string | undefined;
  file: string;
  field: Field;
  templateType: TemplateType;
  /** The folders that its paths are resolved against, before the registry's root. */
  roots: string[];
  bindings: BindingDeclaration[];
  executor: BindingName | undefined;
  steps: StepDefinition[];
}

export type BindingDeclaration = { field: Field } & (
  | { kind: 'value'; name: string; value: unknown }
  | { kind: 'parent'; names: string[] }
  | { kind: 'module'; names: string[]; path: string | undefined; exportAll: boolean; roots: string[] }
);

/** A place where a workflow names one of its bindings. */
export interface BindingName {
  name: string;
  field: Field;
}

export interface TemplateText {
  text: string;
  field: Field;
}

export interface BatchDefinition {
  key: unknown;
  filter: TemplateText | undefined;
  map: TemplateText | undefined;
  maxLength: number;
  maxSize: number;
}

export type Body =
  | { kind: 'identity' }
  | { kind: 'template'; template: TemplateText }
  | { kind: 'function'; function: BindingName }
  | { kind: 'external'; workflow: WorkflowDefinition }
  | { kind: 'group'; steps: StepDefinition[]; bindings: BindingDeclaration[]; isFromFile: boolean }
  | { kind: 'batches'; batches: BatchDefinition[] }
  | { kind: 'batchExecutor'; executor: BindingName }
  | { kind: 'custom'; role: 'executor' | 'provider'; binding: BindingName };

export interface StepDefinition {
  name: string;
  /** What custom executors and providers are shown. */
  written: Step;
  /** Missing if the step is invalid; the problem has been reported. */
  body: Body | undefined;
  mappings: boolean;
  condition: TemplateText | undefined;
  else: StepDefinition | undefined;
  inputTemplate: TemplateText | undefined;
  loopOverInput: boolean;
  loopCondition: TemplateText | undefined;
  onComplete: StepExitAction | undefined;
  onError: StepExitAction | undefined;
  debug: boolean;
}
