import { describe, expect, test } from 'vitest';
import { setupServiceWorkerEnvironment, WorkflowCreationError } from '../../../src/index.ts';
import { Engine, failureOf, oneStep, outputOf, registeredOutput } from '../../support/engine.js';
import { spy } from '../../support/runtime.js';

test('every problem is reported, with its file, line, column and step', async () => {
  setupServiceWorkerEnvironment({
    'checkout.yaml': `templateType: jsonata
steps:
  - name: charge
    conditon: paid
    template: total
  - name: group
    steps:
      - name: sum
        template: |
          (
            1 + * ]
          )
  - name: call
    functionName: nowhere
  - name: inner
    externalWorkflow: { path: inner.yaml }`,
    'inner.yaml': 'steps:\n  - name: late\n    onError: ignore\n    template: $outputs.never',
  });
  const error = await failureOf(registeredOutput('checkout.yaml'));
  expect(error).toBeInstanceOf(WorkflowCreationError);
  expect(error).toMatchObject({ status: 400, workflowName: 'checkout', stepName: 'charge' });
  expect(error.problems.map(({ file, line, column, step }) => [file, line, column, step])).toEqual([
    ['checkout.yaml', 4, 5, 'charge'],
    ['checkout.yaml', 11, 19, 'group/sum'],
    ['checkout.yaml', 14, 5, 'call'],
    ['inner.yaml', 3, 5, 'late'],
    ['inner.yaml', 4, 15, 'late'],
  ]);
  expect(error.message.split('\n')[0]).toBe(
    'checkout.yaml:4:5 step "charge": unknown key "conditon". Did you mean "condition"?',
  );
});

test.each([
  ['', 'at least one step'],
  ['- a', 'the file must be a mapping, but is a list'],
  ['steps: 3', '"steps" must be a list, but is 3'],
  ['steps: [~]', 'step#0 is empty'],
  ['steps: [{ template: "1" }]', 'step#0 should have a name'],
  ['steps: [{ name: a }]', 'a step needs one of'],
  ['steps: [{ name: __proto__, template: "1" }]', 'step name is invalid'],
  ['steps: [{ name: a, template: "1" }, { name: a, template: "1" }]', 'duplicate step names: a'],
  ['steps: [{ name: a, template: { b: 1 } }]', 'put a template that starts with { or [ in quotes'],
  ['steps:\n  - name: a\n    template: .a ? 1 : 2', /:3:\d+: invalid YAML.*needs quotes/],
  ['steps:\n  - name: a\n    name: b', /:3:5: invalid YAML: duplicate/],
  [`${oneStep('1')}\n---\n${oneStep('2')}`, /:4:1: the file holds several YAML documents/],
  ['s\0t\0e\0p\0s\0', 'Was it saved as UTF-16'],
  [oneStep('/* open'), 'Unterminated comment'],
  [oneStep('$sum(items.price) & "x"'), 'It is valid JSONata: is "templateType: jsonata" missing?'],
  [`templateType: jsonata\n${oneStep('.a === 1')}`, 'It is valid JsonTemplate'],
])('%j is refused', (yaml, message) => expect(Engine.createFromYaml(yaml)).rejects.toThrow(message));

test('a step file without steps is one problem', async () => {
  setupServiceWorkerEnvironment({
    'a.yaml': 'steps: [{ name: a, workflowStepPath: s.yaml }]',
    's.yaml': 'steps: []',
  });
  const { problems } = await failureOf(registeredOutput('a.yaml'));
  expect(problems).toEqual([
    expect.objectContaining({ file: 's.yaml', message: expect.stringMatching('no steps') }),
  ]);
});

test('a key that resembles none is a warning with its place', async () => {
  const warn = spy(console, 'warn');
  expect(await outputOf(`${oneStep('1')}\n    ticket: 17\n    x-note: mine`)).toBe(1);
  expect(warn.mock.calls).toEqual([['<inline>:4:5 step "only": unknown key "ticket". It is ignored.']]);
});

describe('forms of one file', () => {
  const clean =
    'templateType: jsonata\nsteps:\n  - name: a\n    template: |\n      "é" &\n      "\n      b"\n';
  const indent = (text, margin) => text.replace(/^(?=.)/gm, margin);
  test.each(
    Object.entries({
      clean,
      'a byte-order mark': `\uFEFF${clean}`,
      CRLF: clean.replaceAll('\n', '\r\n'),
      indented: `\n${indent(clean, '      ')}    `,
      'indented with tabs': `\n${indent(clean, '\t\t')}\t`,
      'indented after the first line': indent(clean, '    ').trimStart(),
      'a document marker': `---\n${clean}...\n`,
      anchors: `x-shared: &shared { template: "\\"é\\nb\\"" }\nsteps:\n  - { <<: *shared, name: a }\ntemplateType: jsonata`,
      JSON: JSON.stringify(
        { templateType: 'jsonata', steps: [{ name: 'a', template: '"é\nb"' }] },
        null,
        '\t',
      ),
    }),
  )('%s', async (_form, text) => expect(await outputOf(text)).toBe('é\nb'));

  test('a place counts the indentation of the string', async () => {
    const { problems } = await failureOf(outputOf('\n    steps:\r\n      - name: a\r\n        templat: "1"'));
    expect(problems.at(-1)).toMatchObject({ line: 4, column: 9 });
  });
});

test('files that include each other are refused with the cycle', async () => {
  setupServiceWorkerEnvironment({
    'main.yaml': 'steps: [{ name: a, externalWorkflow: { path: a.yaml } }]',
    'a.yaml': 'steps: [{ name: b, workflowStepPath: b.yaml }]',
    'b.yaml': 'steps: [{ name: c, externalWorkflow: { path: ./a.yaml } }]',
  });
  await expect(registeredOutput('main.yaml')).rejects.toThrow(
    'include each other: a.yaml -> b.yaml -> a.yaml',
  );
});

describe('limits on files', () => {
  test('size, which can be raised', async () => {
    const large = `${oneStep('1')}\n#${'x'.repeat(1e6)}`;
    await expect(outputOf(large)).rejects.toThrow('limits.fileSize');
    expect(await outputOf(large, {}, undefined, { limits: { fileSize: Infinity } })).toBe(1);
  });

  test('depth', () => expect(outputOf(`steps: ${'['.repeat(50_000)}`)).rejects.toThrow('limits.fileDepth'));

  test('aliases of aliases', async () => {
    const levels = Array.from(
      { length: 12 },
      (_, n) => `x-${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`,
    );
    await expect(outputOf(`x-0: &a0 [1]\n${levels.join('\n')}\n${oneStep('1')}`)).rejects.toThrow(
      'limits.yamlAliases',
    );
  });

  test('includes that double at each level', async () => {
    for (let level = 0; level < 40; level++) {
      const step = (name) => ({ name, externalWorkflow: { path: `${level + 1}.yaml` } });
      Engine.registerWorkflow(`${level}.yaml`, { steps: [step('a'), step('b')] });
    }
    Engine.registerWorkflow('40.yaml', oneStep('1'));
    await expect(registeredOutput('0.yaml')).rejects.toThrow('limits.includes');
  });

  test('a limit that does not exist', () =>
    expect(outputOf(oneStep('1'), {}, undefined, { limits: { time: 1 } })).rejects.toThrow(
      'limits.time is not a limit',
    ));
});

test('a no-break space that breaks the YAML is named, since nobody can see it', async () => {
  const error = await failureOf(Engine.createFromYaml('name:\u00a0a\ndescription: b\nsteps: []'));
  expect(error.message).toMatch('Line 1 has a no-break space');
});
