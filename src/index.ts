export {
  ServiceWorkerWorkflowEngine,
  setupServiceWorkerEnvironment,
  WorkflowEngineFactory,
} from './engine/engine.js';
export { debug, error, info, LogLevel, logger, warn } from './log/logger.js';
export type { LogOptions, LogRecord, RunLogger } from './log/structured.js';
export { createRuntime } from './runtime/runtime.js';
export type { Runtime, RuntimeOptions, TypedRuntime } from './runtime/types.js';
export type * from './shared-types.js';
export { chainExecutor } from './steps/executors.js';
export { compileTemplate, type Template, type TemplateOptions } from './templates/compile-template.js';
export type { Limits } from './templates/limits.js';
export { TemplateType } from './templates/template.js';
export { BatchUtils } from './workflow/batches.js';
export * from './workflow/errors.js';
export {
  type BindingFunction,
  type ExecutionBindings,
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
} from './workflow/types.js';
