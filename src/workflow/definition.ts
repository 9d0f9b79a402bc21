import type { TemplateType } from '../templates/template.js';
import type { Field } from './load/field.js';
import type { SignalRequest, Step, StepExitAction } from './types.js';

/** Says how a value differs from the schema, or nothing if it fits. */
export type SchemaCheck = (value: unknown) => string | undefined;

/** A workflow with its files resolved and its shape checked. Its fields let later stages report a place. */
export interface WorkflowDefinition extends Schemas {
  name: string | undefined;
  file: string;
  field: Field;
  templateType: TemplateType;
  /** The folders that its paths are resolved against, before the registry's root. */
  roots: string[];
  bindings: BindingDeclaration[];
  executor: NameAt | undefined;
  steps: StepDefinition[];
  isChained: boolean;
  onFailure: StepDefinition | undefined;
  compensation: 'sequential' | 'parallel' | undefined;
  runs: RunsDefinition | undefined;
}

/** For the function and custom steps of one workflow that have none of their own. */
export interface Defaults {
  retry?: Retry;
  timeout?: number;
}

/** How the starts of a workflow relate to each other. Times are milliseconds. */
export interface RunsDefinition {
  key: TemplateText | undefined;
  limit: number;
  onLimit: 'queue' | 'skip' | 'replace';
  debounce: number | undefined;
  gather: { max: number; within: number } | undefined;
}

export interface Schemas {
  inputSchema: SchemaCheck | undefined;
  outputSchema: SchemaCheck | undefined;
}

export type BindingDeclaration = { field: Field } & (
  | { kind: 'value'; name: string; value: unknown }
  | { kind: 'parent'; names: string[] }
  | { kind: 'module'; names: string[]; path: string | undefined; exportAll: boolean; roots: string[] }
);

/** A place where a workflow names a binding or a step. */
export interface NameAt {
  name: string;
  field: Field;
}

export type DataTest = (input: unknown, outputOf: (step: string) => unknown) => boolean;

export interface TemplateText {
  text: string;
  /** For a condition that is written as data, with the steps that it reads. */
  data?: { test: DataTest; steps: string[] };
  field: Field;
}

/** A template, and how it is to be read. */
export interface TemplateUse {
  template: TemplateText;
  isCondition?: boolean;
  mayBeMappings?: boolean;
}

export interface BatchDefinition {
  key: unknown;
  filter: TemplateText | undefined;
  map: TemplateText | undefined;
  maxLength: number;
  maxSize: number;
}

export interface Retry {
  attempts: number;
  backoff: 'fixed' | 'linear' | 'exponential';
  delay: number;
  maxDelay: number;
  factor: number;
  jitter: number;
  when: TemplateText | undefined;
}

export interface Reminder {
  after: number;
  step: StepDefinition;
}

export type Body =
  | { kind: 'identity' }
  | { kind: 'template'; template: TemplateText }
  | { kind: 'function'; function: NameAt }
  | { kind: 'external'; workflow: WorkflowDefinition }
  | {
      kind: 'group';
      steps: StepDefinition[];
      bindings: BindingDeclaration[];
      isFromFile: boolean;
      isChained: boolean;
    }
  | { kind: 'batches'; batches: BatchDefinition[] }
  | { kind: 'batchExecutor'; executor: NameAt }
  | { kind: 'custom'; role: 'executor' | 'provider'; binding: NameAt }
  | { kind: 'parallel'; testsFirst: boolean; steps: StepDefinition[] }
  | {
      kind: 'switch';
      on: TemplateText;
      cases: Map<string, StepDefinition>;
      /** The cases whose keys are numbers, truth values or null to YAML. */
      byValue: Map<unknown, StepDefinition>;
      otherwise: StepDefinition | undefined;
    }
  | { kind: 'foreach'; items: TemplateText | undefined; concurrency: number; step: StepDefinition }
  | {
      kind: 'repeat';
      test: TemplateText | undefined;
      goesOnIf: boolean;
      max: number | undefined;
      step: StepDefinition;
    }
  | { kind: 'child'; workflow: string; waits: boolean }
  | { kind: 'goto'; target: NameAt }
  | { kind: 'sleep'; duration: number }
  | { kind: 'sleepUntil'; until: TemplateText }
  | {
      kind: 'waitFor';
      request: SignalRequest;
      promptTemplate: TemplateText | undefined;
      timeout: number | undefined;
      reminders: Reminder[];
    };

export type BodyOf<Kind extends Body['kind']> = Body & { kind: Kind };

export interface StepDefinition extends Schemas {
  name: string;
  field: Field;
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
  onError: Step['onError'];
  retry: Retry | undefined;
  timeout: number | undefined;
  /** Those that apply to it. They concern its function, and so neither its `else` nor the time that it waits. */
  defaults: Defaults;
  catch: StepDefinition | undefined;
  compensate: StepDefinition | undefined;
  commits: boolean;
  dependsOn: NameAt[];
  debug: boolean;
  standsForInput: boolean;
}
