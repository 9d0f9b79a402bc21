// What is made from a text is kept, which nobody may notice.
import { expect, test } from 'vitest';
import { compileTemplate, WorkflowEngineFactory } from '../../../src/index.js';

const evaluate = async (source, options) => (await compileTemplate(source, options)).evaluate({ a: 1, b: 2 });

test('each compilation evaluates each {{ }} once, with its own bindings', async () => {
  const source = '[{{$.next()}}, {{{{$.path}}}}, {{$.next()}}]';
  const resultWith = (path, count) =>
    evaluate(source, { compileTimeBindings: { path, next: () => count++ } });
  expect(await resultWith('.a', 0)).toEqual([0, 1, 1]);
  expect(await resultWith('.a', 0)).toEqual([0, 1, 1]);
  expect(await resultWith('.b', 0)).toEqual([0, 2, 1]);
  expect(await resultWith('.b', 5)).toEqual([5, 2, 6]);
  await expect(evaluate(source)).rejects.toMatchObject({ code: 'SYNTAX' });
});

test('a template keeps to its own limits', async () => {
  expect(await evaluate('[...[1, 2, 3]]')).toEqual([1, 2, 3]);
  await expect(evaluate('[...[1, 2, 3]]', { limits: { arrayLength: 2 } })).rejects.toMatchObject({
    code: 'SIZE_LIMIT',
  });
});

test('workflows from one text do not share the values of their bindings', async () => {
  const yaml = `
bindings: [{ name: seen, value: [] }]
steps: [{ name: add, template: $.seen.push(1) }]`;
  for (const rootPath of ['one', 'two']) {
    const engine = await WorkflowEngineFactory.createFromYaml(yaml, { rootPath });
    expect((await engine.execute({})).output).toBe(1);
  }
});
