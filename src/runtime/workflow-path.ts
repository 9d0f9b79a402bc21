import type { Built } from './workflow-types.js';

/** A member of a built workflow: where it is registered, or else its id. The client's bundle has its own copy of this file. */
export const PATH = Symbol.for('wakeflow.path');

/** Anything but a built workflow is passed on as it is, for the runtime to check. */
export const pathOf = (workflow: string | Built): string => Object(workflow)[PATH] ?? workflow;
