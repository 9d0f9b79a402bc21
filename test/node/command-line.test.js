import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../../dist/node/tools.js';
import { inRoot } from '../../scripts/lib/root.mjs';
import { LONG } from '../support/tags.js';

function wakeflow(files, args, input = '') {
  const cwd = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  }
  return spawnSync(process.execPath, [inRoot('dist/node/cli.js'), ...args], {
    cwd,
    input,
    encoding: 'utf8',
    timeout: 30_000,
  });
}

describe('the command line', () => {
  const SHOUT = 'steps:\n  - name: a\n    template: $.log("noise"); $.shout(.word)\n';
  const bindings = { 'b.mjs': 'export const shout = (word) => word.toUpperCase();' };

  test('check passes the examples', () => {
    expect(wakeflow({}, ['check', inRoot('workflows')])).toMatchObject({
      status: 0,
      stdout: 'Workflows checked: 9. With problems: 0.\n',
    });
  });

  test('a child is checked once, as a workflow of its own, and may start its parent', () => {
    const files = {
      'a.yaml': 'templateType: jsonata\nsteps: [{ name: a, child: { path: sub/b.yaml } }]',
      'sub/b.yaml': 'steps: [{ name: b, functionName: shout }, { name: c, child: { path: ../a.yaml } }]',
    };
    const whole = { ...files, 'sub/bindings.mjs': bindings['b.mjs'] };
    for (const path of ['a.yaml', '.'])
      expect(wakeflow(whole, ['check', path]).stdout).toBe('Workflows checked: 2. With problems: 0.\n');
    expect(wakeflow(files, ['check', 'a.yaml']).stdout).toMatch(/b.yaml:1:.*shout.*With problems: 1/s);
    expect(wakeflow(files, ['run', 'a.yaml']).stderr).toContain('Invalid functionName: shout');
    expect(wakeflow(whole, ['run', 'a.yaml']).stderr).toContain('child needs a recorded run');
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
    [['run', 'a.yaml', '--bindings', 'stuck.mjs'], 1, 'can never happen'],
    [['run', 'a.yaml', 'noted.json'], 1, "noted.json:2:7: invalid JSON: Unexpected token '/'\n"],
    [['run', '--what'], 2, '--what'],
    [['check'], 2, 'Usage'],
  ])('%j fails with the cause', (args, status, message) => {
    const files = {
      'a.yaml': SHOUT,
      'latin.json': Buffer.from('"é"', 'latin1'),
      'noted.json': '{\n "a": // none\n 1 }',
      'stuck.mjs': 'export const shout = () => new Promise(() => {});',
    };
    expect(wakeflow(files, args)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  });

  test('check shows a warning with its path and frame, and passes', () => {
    const { status, stdout } = wakeflow(
      { 'p/a.yaml': 'steps:\n  - { name: a, identity: true, colour: red }' },
      ['check', 'p'],
    );
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/^p.a.yaml:2:32 step "a": warning: unknown key "colour".*\n1 \| steps/),
    ]);
  });

  test('check --strict fails on a warning', () => {
    const files = {
      'a.yaml': 'steps: [{ name: a, identity: true, colour: red }]',
      'b.yaml': 'steps: [{ name: b, identity: true }]',
    };
    const { status, stdout } = wakeflow(files, ['check', '--strict', '.']);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/warning: .*checked: 2. With problems: 1/s)]);
  });

  test('check reports a file that it cannot read, and goes on', () => {
    const files = {
      'a.yaml': Buffer.from('é: 1', 'latin1'),
      'b.yaml': 'steps: [{ name: b, identity: true }]',
    };
    expect(wakeflow(files, ['check', '.']).stdout).toMatch(/not valid UTF-8.*checked: 2. With problems: 1/s);
  });

  test.each([
    [
      'a: 1',
      'at least one step',
      'To leave it out, move it out of the folder, or begin its name with a dot.',
    ],
    [
      '{ bindings: [{ path: date-fnz }], steps: [{ name: a, identity: true }] }',
      'Binding not found: date-fnz',
      'There is no file or installed package "date-fnz".',
    ],
  ])('check says what to do about %s', (text, problem, advice) => {
    const { stdout } = wakeflow({ 'a.yaml': text }, ['check', '.']);
    for (const part of [problem, advice]) expect(stdout).toContain(part);
  });

  test("check follows the aliases of WXT's tsconfig.json, and without one says where they belong", () => {
    const files = {
      'flows/a.yaml': 'steps: [{ name: a, functionName: help }]',
      'flows/bindings.ts': "export { help } from '@/utils/help';",
      'utils/help.ts': 'export const help = () => 1;',
      '.wxt/tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["../*"] } } }',
    };
    const configured = { ...files, 'tsconfig.json': '{ "extends": "./.wxt/tsconfig.json" }' };
    expect(wakeflow(configured, ['check', 'flows']).status).toBe(0);
    expect(wakeflow(files, ['check', 'flows']).stdout).toMatch('among the "paths" of the tsconfig.json');
  });

  test('run loads TypeScript', () => {
    const files = { 'a.yaml': SHOUT, 'bindings.ts': 'export const shout = (word: string) => `${word}!`;' };
    expect(wakeflow(files, ['run', 'a.yaml'], '{ "word": "a" }').stdout).toBe('"a!"\n');
  });

  test('several modules add up, and one that keeps a timer does not keep the command', () => {
    const files = {
      ...bindings,
      'timer.mjs': 'setInterval(() => {}, 1000); export const large = 2n ** 64n;',
      'a.yaml': 'steps: [{ name: a, template: \'[$.shout("a"), $.large]\' }]',
    };
    const { status, stdout } = wakeflow(files, [
      'run',
      'a.yaml',
      '--bindings',
      'b.mjs',
      '--bindings',
      'timer.mjs',
    ]);
    expect([status, JSON.parse(stdout)]).toEqual([0, ['A', '18446744073709551616']]);
  });

  test('--version', () =>
    expect(wakeflow({}, ['--version']).stdout).toBe(
      `${JSON.parse(readFileSync(inRoot('package.json'))).version}\n`,
    ));

  test('--help', () =>
    expect(wakeflow({}, ['run', '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching('--bindings'),
    }));
});

describe('check, with a module that needs chrome', () => {
  const files = {
    'a.yaml': 'steps: [{ name: a, functionName: extensionId }]',
    'bindings.ts': 'const { id } = chrome.runtime;\nexport const extensionId = (): string => id;',
  };
  const check = (more, ...flags) =>
    wakeflow({ ...files, ...more }, ['check', '.', '--allow-unloadable', ...flags]);

  test('it fails, and names the flag', () => {
    expect(wakeflow(files, ['check', '.'])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/chrome is not defined\n.*--allow-unloadable/),
    });
  });

  test('with the flag it passes, even under --strict, with one note', () => {
    expect(check({ 'b.yaml': files['a.yaml'] }, '--strict')).toMatchObject({
      status: 0,
      stdout:
        'bindings.ts: note: not loaded, so only names are checked: chrome is not defined\nWorkflows checked: 2. With problems: 0.\n',
    });
  });

  test('a wrong name still fails', () => {
    const { status, stdout } = check({ 'a.yaml': 'steps: [{ name: a, functionName: extensionID }]' });
    expect([status, stdout]).toEqual([1, expect.stringMatching('Did you mean "extensionId"')]);
    expect(stdout).not.toMatch('runtimeBindings');
  });

  test('--bindings still adds names, and stands in for a missing module', () => {
    const more = {
      'a.yaml': '{ bindings: [{ path: gone }], steps: [{ name: a, functionName: given }] }',
      'given.mjs': 'export const given = () => 1;',
    };
    expect(check(more, '--bindings', 'given.mjs').status).toBe(0);
  });

  test.each(['ts', 'js', 'mjs', 'cjs'])(
    'a syntax error in a later .%s module still fails',
    LONG,
    (ending) => {
      const more = {
        'a.yaml': `{ bindings: [{ path: ./broken }], ${files['a.yaml']} }`,
        [`broken.${ending}`]: 'const a = ;',
      };
      expect(check(more)).toMatchObject({ status: 1, stdout: expect.stringMatching('Unexpected token') });
    },
  );
});

describe('run as a recorded run', () => {
  const files = {
    'a.yaml': `templateType: jsonata
steps:
  - { name: began, template: $millis() }
  - { name: nap, sleep: 2d }
  - { name: kid, child: { path: kid.yaml } }
  - { name: second, waitFor: { signal: go, timeout: 1d }, catch: { template: '"late"' } }
  - { name: all, template: '[($millis() - $outputs.began) / 86400000, $outputs.kid, $outputs.second]' }`,
    'kid.yaml':
      'steps: [{ name: first, waitFor: { signal: go } }, { name: slow, functionName: slow }]\nchain: true',
    'bindings.ts':
      'export const slow = (input: unknown) => new Promise((resolve) => setTimeout(resolve, 0, input));',
    'nap.yaml': 'steps: [{ name: nap, sleep: 150 }, { name: wait, waitFor: { signal: go } }]',
    'hang.yaml': "steps: [{ name: hang, timeout: 200, template: 'await new Promise(function() {})' }]",
  };
  const run = (...args) => wakeflow(files, ['run', ...args]);

  test('--skip-waits lets the time pass, and each --signal answers one wait, also in a child', () => {
    const outputOf = (...signals) =>
      JSON.parse(run('a.yaml', '--skip-waits', ...signals.flatMap((one) => ['--signal', one])).stdout);
    expect(outputOf('go="a=b"', 'go={"n":2}')).toEqual([expect.closeTo(2), 'a=b', { n: 2 }]);
    expect(outputOf('go=1')).toEqual([expect.closeTo(3), 1, 'late']);
  });

  test('--signal alone sits out a sleep, and warns of a signal that is left over', () => {
    expect(run('nap.yaml', '--signal', 'go=5', '--signal', 'og')).toMatchObject({
      status: 0,
      stdout: '5\n',
      stderr: 'warning: no step waited for the signal "og".\n',
    });
  });

  test.each([
    [['a.yaml', '--skip-waits'], `The run waits for the signal "go". Give it with --signal 'go=JSON'.`],
    [['nap.yaml'], 'Here, --skip-waits or --signal makes it a recorded run.'],
    [['nap.yaml', '--signal', 'go=yes'], '--signal go:1:1'],
    [['hang.yaml', '--skip-waits'], 'The run failed in step "hang": The step did not end within 200 ms'],
  ])('%j says why it fails', LONG, (args, message) => {
    expect(run(...args)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
  });
});
