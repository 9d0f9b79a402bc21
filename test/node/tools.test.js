import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Validator } from '@cfworker/json-schema';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../../dist/node/tools.js';
import { inRoot } from '../../scripts/lib/root.mjs';
import { exampleWorkflows } from '../../scripts/lib/shipped-extension.mjs';
import { KEYS } from '../../src/workflow/keys.ts';

function wakeflow(files, args, input = '') {
  const cwd = temporaryFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  return spawnSync(process.execPath, [inRoot('dist/node/cli.js'), ...args], { cwd, input, encoding: 'utf8' });
}

describe('the command line', () => {
  const SHOUT = 'steps:\n  - name: a\n    template: $.log("noise"); $.shout(.word)\n';
  const bindings = { 'b.mjs': 'export const shout = (word) => word.toUpperCase();' };

  test('check passes the examples', () => {
    expect(wakeflow({}, ['check', inRoot('workflows')])).toMatchObject({
      status: 0,
      stdout: 'Workflows checked: 7. With problems: 0.\n',
    });
  });

  test('check prints each problem with a frame, and fails', () => {
    const files = {
      'a.yaml': 'steps:\n  - name: a\n    conditon: x\n    template: "1"',
      'b.yaml': 'steps: [{ name: b, externalWorkflow: { path: b.yaml } }]',
    };
    const { status, stdout } = wakeflow(files, ['check', '.']);
    expect(stdout).toContain(
      'a.yaml:3:5 step "a": unknown key "conditon". Did you mean "condition"?\n1 | steps:\n2 |   - name: a\n3 |     conditon: x\n  |     ^',
    );
    expect([status, stdout.includes('include each other')]).toEqual([1, true]);
  });

  test.each([
    ['UTF-8 with a mark', (text) => `\uFEFF${text}`],
    ['UTF-16 with CRLF', (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['UTF-16 big-endian', (text) => Buffer.from(text, 'utf16le').swap16()],
  ])('run reads %s, from a file or standard input', (_form, save) => {
    const files = { ...bindings, 'a.yaml': save(SHOUT), 'in.json': save('{ "word": "é" }\n') };
    const args = ['run', '--bindings', 'b.mjs', 'a.yaml'];
    for (const result of [wakeflow(files, [...args, 'in.json']), wakeflow(files, args, files['in.json'])]) {
      expect(result).toMatchObject({ status: 0, stdout: '"É"\n' });
    }
  });

  test.each([
    [['run', 'a.yaml', 'latin.json'], 1, 'latin.json:1: the text is not valid UTF-8'],
    [['run', 'a.yaml'], 1, 'failed in step "a": $.shout is not a function'],
    [['run', 'a.yaml', '--bindings', 'none.js'], 1, 'no such file'],
    [['run', '--what'], 2, '--what'],
    [['check'], 2, 'Usage'],
  ])('%j fails with the cause', (args, status, message) => {
    const files = { 'a.yaml': SHOUT, 'latin.json': Buffer.from('"é"', 'latin1') };
    expect(wakeflow(files, args)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  });

  test('--help', () =>
    expect(wakeflow({}, ['run', '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching('--bindings'),
    }));
});

describe('the JSON Schema of the workflow file', () => {
  const schema = JSON.parse(readFileSync(inRoot('dist/workflow.schema.json'), 'utf8'));
  const isValid = (yaml) => new Validator(structuredClone(schema), '7').validate(load(yaml)).valid;

  test.each(Object.keys(KEYS))('has the keys of a %s that the validator has', (kind) => {
    expect(Object.keys((schema.definitions[kind] ?? schema).properties).sort()).toEqual(
      KEYS[kind].toSorted(),
    );
  });

  test('accepts the examples', () =>
    expect(exampleWorkflows().filter((file) => !isValid(readFileSync(file, 'utf8')))).toEqual([]));

  test.each([
    'conditon: x',
    'timeout: soon',
    'onError: ignore',
    'retry: { attempts: 0 }',
    'compensate: { foreach: {} }',
  ])('refuses %s, as the validator does', (keys) => {
    const yaml = `steps: [{ name: a, template: "1", ${keys} }]`;
    expect([isValid(yaml), wakeflow({ 'a.yaml': yaml }, ['check', 'a.yaml']).status]).toEqual([false, 1]);
  });
});

test('types flow along the chain of the builder', () => {
  const flags = [
    '--ignoreConfig',
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--target',
    'es2023',
  ];
  const args = [
    inRoot('node_modules/typescript/bin/tsc'),
    ...flags,
    inRoot('test/fixtures/builder-types.ts'),
  ];
  expect(spawnSync(process.execPath, args, { encoding: 'utf8' })).toMatchObject({ stdout: '', status: 0 });
});
