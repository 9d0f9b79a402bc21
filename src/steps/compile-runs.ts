import type { Eventual } from '../templates/eventual.js';
import type { RunsDefinition } from '../workflow/definition.js';
import type { Compiler } from './compiler.js';
import { executionBindings } from './state/scope.js';
import { compileValue } from './template.js';

/** A workflow's `runs`, for the runtime that starts it. */
export interface RunRules extends Omit<RunsDefinition, 'key'> {
  keyOf: ((input: unknown) => Eventual<unknown>) | undefined;
}

export function compileRuns({ key, ...rules }: RunsDefinition, compiler: Compiler): RunRules {
  const template = key && compileValue(key, compiler, (value) => value);
  const keyOf = (input: unknown) => {
    const bindings = executionBindings(compiler.bindings, input);
    return template?.run(input, { bindings, siblings: bindings.outputs, frame: undefined });
  };
  return { ...rules, keyOf: template && keyOf };
}
