export { registerWopWorkflow } from './definition/register.js';
export type { WopDefinition, WopNodeContext, WopNodeType, WopWorkflowOptions } from './definition/types.js';
export { createWopHandler } from './http/handler.js';
export type { WopHandler, WopHandlerOptions, WopKey } from './http/types.js';
