export { createStep } from './create-step.js';
export { cloneWorkflow, createWorkflow } from './create-workflow.js';
export type { BuiltWorkflow, Condition, Step, StepContext, WorkflowBuilder } from './types.js';
