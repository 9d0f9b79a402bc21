// biome-ignore-all lint/suspicious/noExplicitAny: programs written for RudderStack's typings rely on `any` here
import type { Limits } from '../templates/limits.js';
import type { TemplateType } from '../templates/template.js';
import type { StepExecutionError } from './errors.js';

export const StepType = {
  Simple: 'simple',
  Workflow: 'workflow',
  Batch: 'batch',
  Custom: 'custom',
  Unknown: 'unknown',
} as const;
export type StepType = (typeof StepType)[keyof typeof StepType];

export const StepExitAction = { Return: 'return', Continue: 'continue' } as const;
export type StepExitAction = (typeof StepExitAction)[keyof typeof StepExitAction];

export interface Binding {
  name?: string | string[];
  path?: string;
  exportAll?: boolean;
  value?: unknown;
  fromParent?: boolean;
}

type TemplateText = string | number | boolean;

/** A step as it is written. */
export interface Step {
  name: string;
  description?: string;
  type?: StepType;
  condition?: TemplateText;
  else?: Step;
  inputTemplate?: TemplateText;
  loopOverInput?: boolean;
  loopCondition?: TemplateText;
  onComplete?: StepExitAction;
  onError?: StepExitAction;
  debug?: boolean;
  identity?: boolean;
  template?: TemplateText | object[];
  templatePath?: string;
  mappings?: boolean;
  functionName?: string;
  externalWorkflow?: { path: string; rootPath?: string; bindings?: Binding[] };
  steps?: Step[];
  workflowStepPath?: string;
  bindings?: Binding[];
  batches?: {
    key: string;
    filter?: TemplateText;
    map?: TemplateText;
    length?: number;
    size?: number;
    options?: { length?: number; size?: number };
    disabled?: boolean;
  }[];
  executor?: string;
  provider?: string;
  params?: Record<string, any>;
}

/** A workflow as it is written. */
export interface Workflow {
  name?: string;
  description?: string;
  templateType?: TemplateType;
  bindings?: Binding[];
  executor?: string;
  steps: Step[];
}

export interface WorkflowOptions {
  /** The folder in the registry that paths start from. By default, the workflow's own. */
  rootPath?: string;
  /** Modules whose exports all become bindings. */
  bindingsPaths?: string[];
  /** Bindings that win over those that the workflow declares. */
  creationTimeBindings?: Record<string, any>;
  /** The language of a workflow that names none. */
  templateType?: TemplateType;
  executor?: WorkflowExecutor;
  /** Asked for the modules that are not in the registry. */
  bindingProvider?: WorkflowBindingProvider;
  limits?: Partial<Limits>;
}

export interface WorkflowBindingProvider {
  provide(path: string): unknown;
}

export interface ExecutionBindings {
  [name: string]: any;
  outputs: Record<string, any>;
  context: Record<string, any>;
  setContext(key: any, value: any): void;
}

export interface StepOutput {
  output?: any;
  outputs?: Record<string, any>;
  skipped?: boolean;
  /** Only for an element of `loopOverInput`. */
  error?: { message: string; status: number; error: StepExecutionError; originalError?: Error };
}

export interface WorkflowOutput {
  output?: any;
  outputs?: Record<string, any>;
  status?: number;
  error?: any;
}

export interface StepExecutor {
  getStepName(): string;
  getStep(): Step;
  execute(input?: any, bindings?: Record<string, any>): Promise<StepOutput>;
}

export interface WorkflowEngine {
  getName(): string;
  getBindings(): Record<string, any>;
  getStepExecutors(): StepExecutor[];
  getStepExecutor(stepName: string): StepExecutor;
  /** Runs the workflow in memory. `bindings` win over all others. */
  execute(input?: any, bindings?: Record<string, any>): Promise<WorkflowOutput>;
}

/** Takes over the order in which a workflow's steps run. */
export interface WorkflowExecutor {
  execute(engine: WorkflowEngine, input: any, bindings?: Record<string, any>): Promise<WorkflowOutput>;
}
