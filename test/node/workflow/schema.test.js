import { readFileSync } from 'node:fs';
import { Validator } from '@cfworker/json-schema';
import { expect, test } from 'vitest';
import { ServiceWorkerWorkflowEngine as Engine } from 'wakeflow';
import { parse } from 'yaml';
import { inRoot } from '../../../scripts/lib/root.mjs';
import { exampleWorkflows } from '../../../scripts/lib/shipped-extension.mjs';
import { KEYS } from '../../../src/workflow/load/keys.ts';

const schema = JSON.parse(readFileSync(inRoot('dist/workflow.schema.json'), 'utf8'));
const validator = new Validator(structuredClone(schema), '7');
const isValid = (yaml) => validator.validate(parse(yaml)).valid;
const verdicts = async (yaml) => [
  isValid(yaml),
  await Engine.createFromYaml(yaml).then(Boolean, () => false),
];
const withKeys = (keys) => `steps: [{ name: first, identity: true }, { name: a, ${keys} }]`;

test.each(Object.keys(KEYS))('it has the keys of a %s that the validator has, each with its help', (kind) => {
  const { properties } = schema.definitions[kind] ?? schema;
  expect(
    Object.keys(properties)
      .filter((key) => properties[key].description)
      .sort(),
  ).toEqual(KEYS[kind].toSorted());
  expect(Object.keys(properties)).toHaveLength(KEYS[kind].length);
});

test('it accepts the examples', () =>
  expect(exampleWorkflows().filter((file) => !isValid(readFileSync(file, 'utf8')))).toEqual([]));

test.each([
  'template: 1, description: null, bindings: null',
  'identity: true, condition: { first.a: { b: 1 }, first.c: { $in: [1] } }',
  'identity: true, condition: { or: [{ ref: { step: trigger }, query: { $gte: 3 } }] }',
  'repeat: { max: 2, step: { identity: true } }',
  'sleep: { until: 2030-01-01T00:00:00Z }',
  'type: batch, batches: [{ key: a, options: { length: 2 } }]',
])('it accepts %s, as the validator does', async (keys) =>
  expect(await verdicts(withKeys(keys))).toEqual([true, true]),
);

test.each([
  'description: nothing to do',
  'steps: []',
  'repeat: { step: { identity: true } }',
  ...[
    'conditon: x',
    'timeout: soon',
    'onError: ignore',
    'retry: { attempts: 0 }',
    'compensate: { foreach: {} }',
    'condition: "true", else: { identity: true }',
    'condition: {}',
    'condition: { first.a: { $foo: 1 } }',
    'condition: { first.a: { $in: 1 } }',
    'condition: { or: 1 }',
    'condition: { ref: { step: first } }',
  ].map((keys) => `identity: true, ${keys}`),
])('it refuses %s, as the validator does', async (keys) =>
  expect(await verdicts(withKeys(keys))).toEqual([false, false]),
);
