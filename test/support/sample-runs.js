import { beforeEach, expect, vi } from 'vitest';
import { setupServiceWorkerEnvironment } from '../../src/index.ts';
import { oneStep } from './engine.js';
import { eventually } from './eventually.js';

/** The binding of `call.yaml`, new for each test. */
export let call;
beforeEach(() => {
  call = vi.fn((input) => input);
  setupServiceWorkerEnvironment(
    {
      'echo.yaml': oneStep('^'),
      'fail.yaml': oneStep('$.doThrow("no", 422)'),
      'call.yaml': 'steps: [{ name: before, template: "1" }, { name: call, functionName: call }]',
      'steps.yaml': `steps:
        - { name: double, template: .n * 2 }
        - { name: never, condition: .n < 0, template: "0" }
        - { name: shaky, template: $.doThrow("oops"), onError: continue }
        - { name: group, steps: [{ name: add, template: $.outputs.double + 1 }] }`,
    },
    { bindings: { call: (...args) => call(...args) } },
  );
});

export const inputsOf = ({ runs }) => runs.map((run) => run.input);

/** Makes `call` wait. Resolves, once it does, to the run's id and the function that lets it go on. */
export async function heldRun(runtime) {
  const { promise, resolve } = Promise.withResolvers();
  call.mockReturnValueOnce(promise);
  const ended = runtime.run('call.yaml');
  await eventually(() => expect(call).toHaveBeenCalled());
  const [run] = (await runtime.list({ status: 'running' })).runs;
  return { run, finish: () => Promise.all([ended, resolve('done')]).then(() => ended) };
}
