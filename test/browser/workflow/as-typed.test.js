import { describe, expect, test } from 'vitest';
import { Engine, failureOf, outputOf } from '../../support/engine.js';
import { spy } from '../../support/runtime.js';

async function warningsOf(yaml) {
  const warn = spy(console, 'warn').mockImplementation(() => {});
  await Engine.createFromYaml(yaml);
  return warn.mock.calls.flat().join('\n');
}

const guarded = (line) =>
  `steps:\n  - name: a\n    ${line}\n    template: '"ran"'\n    else: { name: b, template: '"not"' }`;

test.each([
  ['condition: ! .paid', 'not', 'ran'],
  ['when: .paid', 'ran', 'not'],
  ['when: { trigger.paid: true }', 'ran', 'not'],
])('%s', async (line, ifPaid, ifNot) => {
  expect(await outputOf(guarded(line), { paid: true })).toBe(ifPaid);
  expect(await outputOf(guarded(line), { paid: false })).toBe(ifNot);
});

test.each([
  ['condition: !.paid', 'in quotes'],
  ['condition: ! ".paid"', 'in quotes'],
  ['condition: .a\n    when: .b', 'another name'],
])('%s is refused', async (line, advice) =>
  expect((await failureOf(Engine.createFromYaml(guarded(line)))).message).toContain(advice),
);

test.each([
  ['01', '01'],
  [1, '01'],
  ['1', 'other'],
  ['2.10', '2.10'],
  ['2.1', 'other'],
  ['+44', '+44'],
  ['44', 'other'],
  ['true', 'true'],
  [true, 'true'],
])('the switch value %j takes the case %s', async (value, taken) => {
  const cases = ['01', '2.10', '+44', 'true'].map((key) => `        ${key}: { template: '"${key}"' }`);
  const yaml = `steps:
  - name: pick
    switch:
      on: .value
      default: { template: '"other"' }
      cases:\n${cases.join('\n')}`;
  expect(await outputOf(yaml, { value })).toBe(taken);
});

describe('a value that YAML reads otherwise than it looks is warned of', () => {
  test.each([
    ['template: 01234', /:3:15: 01234 is read as the number 1234/],
    ['template: .a #b', /begins a comment/],
    ['identity: true\n    when: ~', /counts as no when/],
    ['identity: true\n    condition: #.paid', /"condition" is empty/],
    ['identity: true\n    condition: null', /counts as no condition/],
  ])('%s', async (line, warning) =>
    expect(await warningsOf(`steps:\n  - name: a\n    ${line}`)).toMatch(warning),
  );

  test('but not a usual comment or number', async () =>
    expect(await warningsOf('steps:\n  - name: a # first\n    template: 12')).toBe(''));
});

test('the template .inf is a field', async () =>
  expect(await outputOf('steps:\n  - name: a\n    template: .inf', { inf: 1 })).toBe(1));
