// biome-ignore-all lint/suspicious/noExplicitAny: programs written for RudderStack's typings rely on `any` here
import type { RunLogger } from '../log/structured.js';
import type { Limits } from '../templates/limits.js';
import type { TemplateType } from '../templates/template.js';
import type { Duration } from './duration.js';
import type { StepExecutionError } from './errors.js';

/**
 * A program's workflows by path, each as `{ input, output }` or as the type of a built workflow. `wakeflow.d.ts` adds
 * them. With the first one, names, inputs, outputs, events and durations are checked.
 */
// biome-ignore lint/suspicious/noEmptyInterface: programs add to it
export interface Workflows {}

/** A program that declares no workflow keeps the loose types that it may have been written against. */
export type IfDeclared<Strict, Loose> = [keyof Workflows] extends [never] ? Loose : Strict;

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

export type Query = Partial<
  Record<'$eq' | '$ne' | '$gt' | '$gte' | '$lt' | '$lte', unknown> & Record<'$in' | '$nin', unknown[]>
>;

/** A template, or data like `{ 'auth.status': 'ok' }`. */
type Condition = TemplateText | Record<string, unknown>;

/** A step as it is written. */
export interface Step {
  name: string;
  description?: string;
  type?: StepType;
  condition?: Condition;
  /** The same as `condition`. */
  when?: Condition;
  else?: Step;
  inputTemplate?: TemplateText;
  loopOverInput?: boolean;
  loopCondition?: Condition;
  onComplete?: StepExitAction;
  onError?: StepExitAction | 'pause';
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
    filter?: Condition;
    map?: TemplateText;
    length?: number;
    size?: number;
    options?: { length?: number; size?: number };
    disabled?: boolean;
  }[];
  executor?: string;
  provider?: string;
  params?: Record<string, any>;
  chain?: boolean;
  inputSchema?: JsonSchema;
  outputSchema?: JsonSchema;
  retry?: {
    attempts?: number;
    backoff?: 'fixed' | 'linear' | 'exponential';
    delay?: Duration;
    maxDelay?: Duration;
    factor?: number;
    jitter?: number;
    when?: Condition;
  };
  timeout?: Duration;
  catch?: LoneStep;
  compensate?: LoneStep;
  commit?: boolean;
  parallel?: Step[];
  dependsOn?: string | string[];
  switch?: { on: TemplateText; cases: Record<string, LoneStep>; default?: LoneStep };
  foreach?: { items?: TemplateText; concurrency?: number; step: LoneStep };
  repeat?: { while?: Condition; until?: Condition; max?: number; step: LoneStep };
  child?: { path: string; wait?: boolean };
  goto?: string;
  sleep?: Duration | { until: TemplateText };
  waitFor?: SignalRequest & {
    promptTemplate?: TemplateText;
    timeout?: Duration;
    reminders?: { after: Duration; step: LoneStep }[];
  };
}

/** A step that is not in a list needs no name. */
type LoneStep = Partial<Step>;
type JsonSchema = object | boolean;

/** What a `waitFor` step asks for. */
export interface SignalRequest {
  signal: string;
  prompt?: string;
  schema?: JsonSchema;
  /** What the payload's `action` may be. */
  actions?: string[];
  /** A caller from outside the extension needs one of them. */
  roles?: string[];
}

export interface RunError {
  message: string;
  /** The language's own code, a limit's, the thrown error's, or `STEP_FAILED`. */
  code: string;
  status: number;
  stepName?: string;
  childStepName?: string;
  /** Of the innermost step that failed. */
  path?: string;
  stack?: string;
  /** That of the thrown error. An error in it is a plain object. */
  cause?: any;
  /** The other fields of what was thrown, as far as they can be stored. */
  details?: Record<string, any>;
}

/** `$run`: what a step knows about its own execution. */
export interface RunInfo {
  readonly id: string;
  /** The path under which the run's workflow is registered. */
  readonly workflow: string;
  /** Who started the run, if that was a caller from outside. */
  readonly caller: string | undefined;
  /** When the run's first step began, in milliseconds since 1970. */
  readonly startedAt: number;
  readonly step: string;
  /** From 1. */
  readonly attempt: number;
  /** The same on every attempt, and different for each run, step, element and iteration. */
  readonly key: string;
  /** The position of the element, from 0. */
  readonly index: number | undefined;
  /** The pass through a `repeat`, or the visit to a step that `goto` leads back to, from 1. */
  readonly iteration: number | undefined;
  /** Why the attempt before failed, what a `catch` has caught, or why the run is being undone. */
  readonly error: RunError | undefined;
  readonly signal: AbortSignal;
  progress(percent: number): void;
  /** Writes at `info`, and has a method for each level. */
  readonly log: RunLogger;
  /** Calls `work` and stores its result. When the step is entered or tried again, it gives that result instead. */
  once<Result>(name: string, work: () => Result | PromiseLike<Result>): Promise<Result>;
  /** The payload of a signal. The function may be entered again from its top meanwhile, and then finds its earlier answers. */
  waitFor<Payload = any>(
    signal: string,
    options?: Omit<SignalRequest, 'signal'> & { timeout?: Duration },
  ): Promise<Payload>;
}

/** A workflow as it is written. */
export interface Workflow {
  name?: string;
  description?: string;
  templateType?: TemplateType;
  bindings?: Binding[];
  executor?: string;
  steps: Step[];
  chain?: boolean;
  inputSchema?: JsonSchema;
  outputSchema?: JsonSchema;
  onFailure?: LoneStep;
  defaults?: Pick<Step, 'retry' | 'timeout'>;
  compensation?: 'sequential' | 'parallel';
  runs?: {
    key?: TemplateText;
    limit?: number;
    onLimit?: 'queue' | 'skip' | 'replace';
    debounce?: Duration;
    gather?: { max?: number; within?: Duration };
  };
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

type FunctionResult<Output> = Output | { output: Output } | { error: object | string } | { skipped: true };

/** A function that a step names as its `functionName`. */
export type BindingFunction<Input = any, Output = any> = (
  input: Input,
  bindings: ExecutionBindings & { run: RunInfo },
) => FunctionResult<Output> | PromiseLike<FunctionResult<Output>>;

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
