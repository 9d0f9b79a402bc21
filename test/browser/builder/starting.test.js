import { expect, test } from 'vitest';
import { createWorkflow } from '../../../src/builder/index.ts';
import { createClient } from '../../../src/messaging/client/client.ts';
import { Engine } from '../../support/engine.js';
import { newRuntime, register } from '../../support/runtime.js';

const double = (id) => createWorkflow({ id }).map(({ inputData }) => inputData * 2);

test.each(['start', 'run'])('%s finds a built workflow where it is registered', async (method) => {
  const [runtime, workflow] = [newRuntime(), double('double').commit()];
  const path = register(workflow);
  const { id } = await runtime[method](workflow, 2, { tags: ['a'] });
  expect(await runtime.result(id)).toMatchObject({ workflow: path, output: 4, tags: ['a'] });
});

test('one that is not registered goes by its id', async () => {
  const [runtime, workflow] = [newRuntime(), double('twin').commit()];
  await expect(runtime.run(workflow, 2)).rejects.toMatchObject({
    code: 'WORKFLOW_NOT_FOUND',
    message: expect.stringMatching('"twin" is not registered'),
  });
  Engine.registerWorkflow('twin', double('twin').commit());
  expect((await runtime.run(workflow, 2)).output).toBe(4);
});

test('a builder and a plain definition are refused', async () => {
  await expect(newRuntime().start(double('open'))).rejects.toThrow('"open" is unfinished');
  await expect(newRuntime().start({ id: 'a', steps: [] })).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
  });
});

test.each(['start', 'run'])("the client's %s sends only the name", async (method) => {
  const echo = async ({ params }) => ({ success: true, data: params });
  const client = createClient({ send: echo, hold: 0, patience: 1000 });
  const sent = await client[method](double('double').commit(), 2, { delay: 1 });
  expect(sent).toEqual({ workflow: 'double', input: 2, delay: 1 });
});
