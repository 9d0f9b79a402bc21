import { expect, test } from 'vitest';
import { BatchUtils, info } from '../../../src/index.ts';
import { Engine, failureOf, outputOf, registeredOutput } from '../../support/engine.js';
import { spy } from '../../support/runtime.js';

test('BatchUtils is exported, and found at the path of the original package', async () => {
  const chunks = { items: [['a', 'b'], ['c']], indices: [[0, 1], [2]] };
  expect(BatchUtils.chunkArrayBySizeAndLength(['a', 'b', 'c'], { maxItems: 2 })).toEqual(chunks);
  const yaml = `bindings: [{ name: BatchUtils, path: '@rudderstack/workflow-engine' }]
steps: [{ name: a, template: '$.BatchUtils.chunkArrayBySizeAndLength(^, { maxItems: 2 })' }]`;
  expect(await outputOf(yaml, ['a', 'b', 'c'])).toEqual(chunks);
});

test('the log functions are exported on their own', () => {
  const lines = [];
  for (const method of ['info', 'log']) spy(console, method).mockImplementation((line) => lines.push(line));
  info('hello');
  expect(lines).toEqual(['hello']);
});

test('a missing module is reported once', async () => {
  const yaml = `templateType: jsonata
bindings: [{ path: ./lost }]
steps: [{ name: a, template: $first(1) }, { name: b, functionName: second }]`;
  const { message } = await failureOf(Engine.createFromYaml(yaml));
  expect(message).toContain('lost');
  expect(message).not.toMatch(/first|second/);
});

test('workflowStepPath takes a file with a template alone', async () => {
  Engine.registerWorkflow('part.yaml', 'template: .n + 1');
  Engine.registerWorkflow('main.yaml', 'steps: [{ name: a, workflowStepPath: ./part.yaml }]');
  expect(await registeredOutput('main.yaml', { n: 1 })).toBe(2);
});
