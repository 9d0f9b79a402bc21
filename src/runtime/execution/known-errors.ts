import type { CompiledWorkflow } from '../../steps/compiler.js';
import { ErrorClasses } from '../../values/error-classes.js';
import * as ownErrors from '../../workflow/errors.js';

/** The error classes of a run: the package's, those that its workflow's bindings export, and the option `errors`. */
export const knownErrors = ({ needs }: CompiledWorkflow, option: object) =>
  // These names of sources are stored, and must not change. No module has such a path.
  new ErrorClasses(() => [
    ['/platform', { AggregateError, DOMException }],
    ['/wakeflow', ownErrors],
    ...needs.exporters,
    ['/errors', option],
  ]);
