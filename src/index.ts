export {
  ServiceWorkerWorkflowEngine,
  setupServiceWorkerEnvironment,
  WorkflowEngineFactory,
} from './engine/engine.js';
export { debug, error, info, LogLevel, logger, warn } from './log/logger.js';
export type { LogOptions, LogRecord, RunLogger } from './log/structured.js';
export { createRuntime } from './runtime/runtime.js';
export type {
  CancelOptions,
  ForkOptions,
  ListOptions,
  Run,
  RunEvent,
  RunOf,
  RunStep,
  RunSummary,
  Runtime,
  RuntimeOptions,
  ScheduleOptions,
  StartOptions,
  TypedRuntime,
} from './runtime/types.js';
export type { UncheckedName } from './runtime/workflow-types.js';
export { chainExecutor } from './steps/executors.js';
export type { Schedule } from './store/schedule.js';
export type { RunStatus } from './store/status.js';
export type { HistoryExport } from './store/transfer/export-format.js';
export { compileTemplate, type Template, type TemplateOptions } from './templates/compile-template.js';
export type { Limits } from './templates/limits.js';
export { TemplateType } from './templates/template.js';
export { BatchUtils } from './workflow/batches.js';
export type { Duration } from './workflow/duration.js';
export {
  BatchError,
  BindingNotFoundError,
  type Problem,
  ReturnResultError,
  StatusError,
  StepCreationError,
  StepExecutionError,
  WorkflowCreationError,
  WorkflowExecutionError,
} from './workflow/errors.js';
export {
  type BindingFunction,
  type ExecutionBindings,
  type RunError,
  type RunInfo,
  type Step,
  type StepExecutor,
  StepExitAction,
  type StepOutput,
  StepType,
  type Workflow,
  type WorkflowBindingProvider,
  type WorkflowEngine,
  type WorkflowExecutor,
  type WorkflowOptions,
  type WorkflowOutput,
  type Workflows,
} from './workflow/types.js';
