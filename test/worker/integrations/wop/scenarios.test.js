import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inRoot } from '../../../../scripts/lib/root.mjs';
import { scenarios } from '../../../../scripts/wop/scenarios.mjs';
import { useWop } from '../../../support/wop.js';
import { definition, node, variable, write } from '../../../support/wop-definitions.js';

const sleeping = (id) =>
  definition(id, [node('nap', 'delay', {}, { delayMs: variable('delayMs') })], {
    variables: [{ name: 'delayMs', type: 'number', required: true, defaultValue: 50_000 }],
  });
const taking = (id, name, type) =>
  definition(id, [node('keep', 'identity', {}, { [name]: variable(name) })], {
    variables: [{ name, type, required: true }],
  });
const fleeting = (value) => write(`add ${value}`, 'events', value, { reducer: 'append', ttlMs: 250 });

const wop = await useWop([
  definition('our-noop', [node('rest')]),
  definition('our-failure', [node('trip', 'fail')]),
  taking('our-identity', 'payload', 'object'),
  taking('our-idempotent', 'nonce', 'string'),
  definition(
    'our-multi-node',
    ['1st', 'a/b c', '__proto__', 'é_2f_'].map((id) => node(id)),
  ),
  sleeping('our-delay'),
  sleeping('our-cancellable'),
  definition('our-approval', [node('sign-off', 'approvalGate', { title: 'Ship it?' })]),
  definition('our-clarification', [
    node('colour', 'clarificationGate', { questions: [{ id: 'q1', question: 'Which?' }] }),
  ]),
  definition(
    'our-cap-breach',
    [...'vwxyz'].map((id) => node(id)),
  ),
  definition('our-channel-ttl', [fleeting('a'), node('nap', 'delay', { delayMs: 300 }), fleeting('d')]),
  definition('our-child', [node('say', 'setVariable', { variableName: 'word', value: 'child-completed' })]),
  definition('our-subworkflow-parent', [
    node('call it', 'subWorkflow', { workflowId: 'our-child', outputMapping: { childOutcome: 'word' } }),
  ]),
  definition('our-capability-missing', [node('needy', 'test.lacking')]),
]);

test.each(Object.entries(scenarios(wop, (purpose) => `our-${purpose}`)))('%s', (_name, scenario) =>
  scenario(),
);

test('the OpenAPI document has no operation that these have not used, and the version of the package', () => {
  const operations = Object.values(wop.openapi.paths).flatMap(Object.values);
  expect([...wop.used].sort()).toEqual(operations.map(({ operationId }) => operationId).sort());
  expect(wop.openapi.info.version).toBe(JSON.parse(readFileSync(inRoot('package.json'))).version);
});
