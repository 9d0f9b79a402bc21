import { beforeEach } from 'vitest';
import { compileTemplate, ServiceWorkerWorkflowEngine as Engine } from '../../src/index.ts';

beforeEach(() => Engine.clear());

export { Engine };

/** The output of a workflow that is given as YAML. `bindings` exist when it is created. */
export async function outputOf(yaml, input, bindings, options) {
  const engine = await Engine.createFromYaml(yaml, { creationTimeBindings: bindings, ...options });
  return (await engine.execute(input)).output;
}

export async function registeredOutput(path, input, options) {
  return (await (await Engine.createFromRegisteredWorkflow(path, options)).execute(input)).output;
}

export async function evaluate(templateType, source, input, bindings, options) {
  return (await compileTemplate(source, { templateType, ...options })).evaluate(input, bindings);
}

/** What a promise rejects with. */
export function failureOf(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a failure, but got ${JSON.stringify(value)}`)),
    (error) => error,
  );
}

export const oneStep = (template) => `steps:\n  - name: only\n    template: ${JSON.stringify(template)}`;
