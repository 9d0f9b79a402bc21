export {
  ServiceWorkerWorkflowEngine,
  setupServiceWorkerEnvironment,
  WorkflowEngineFactory,
} from './engine/engine.js';
export { LogLevel, logger } from './log/logger.js';
export type { RuntimeOptions } from './runtime/options.js';
export type { Run, RunError, RunEvent, RunStep } from './runtime/run.js';
export { createRuntime, type ListOptions, type Runtime } from './runtime/runtime.js';
export { chainExecutor } from './steps/executors.js';
export type { RunStatus } from './store/schema.js';
export type { HistoryExport } from './store/transfer.js';
export { compileTemplate, type Template, type TemplateOptions } from './templates/compile-template.js';
export type { Limits } from './templates/limits.js';
export { TemplateType } from './templates/template.js';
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
  type ExecutionBindings,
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
} from './workflow/types.js';
