import type { WorkflowOptions } from '../workflow/types.js';

/** The options by which these bindings win over all others, and stand in for modules that are missing. */
export function withBindings(bindings: object | undefined, options: WorkflowOptions = {}): WorkflowOptions {
  if (!bindings) return options;
  const creationTimeBindings = { ...options.creationTimeBindings, ...bindings };
  return { bindingProvider: { provide: () => bindings }, ...options, creationTimeBindings };
}
