import { describe, expect, test } from 'vitest';
import { typedProject } from '../../support/type-check.js';

const { write, errorsIn } = typedProject();

// Each program marks its mistakes with @ts-expect-error, so one that goes unnoticed is an error too.
describe.each(['nodenext', 'bundler'])('with the resolution %s', (resolution) => {
  test.each([
    ['declared workflows are checked on the runtime', 'wakeflow.d.ts', 'declared-runtime.ts'],
    ['they are checked in a program that has only the client', 'wakeflow.d.ts', 'declared-client.ts'],
    ['built workflows and binding functions need no declarations', 'undeclared.ts'],
    ['a program for the first release still compiles', 'released.ts'],
  ])('%s', (_, ...files) => expect(errorsIn(files, resolution)).toBe(''));
});

test("wakeflow/testing compiles without Playwright, and has Playwright's types where it is installed", () => {
  const project = typedProject();
  const program = `import { createTestRuntime, launchExtension } from 'wakeflow/testing';
    await createTestRuntime({ dir: new URL('flows', import.meta.url), load: (url) => import(url) });
    (await launchExtension('dist')).page.gotoo('/');`;
  project.write('testing.ts', program);
  expect(project.errorsIn(['testing.ts'])).toBe('');
  project.install('playwright');
  expect(project.errorsIn(['testing.ts'])).toMatch("'gotoo' does not exist on type 'Page'");
});

test('an error names the mistake', () => {
  write(
    'mistakes.ts',
    `import { createRuntime } from 'wakeflow';
    createRuntime().run('wtach.yaml', { url: '' });
    createRuntime().run('watch.yaml', { url: 1 });
    createRuntime().run('watch.yaml');`,
  );
  expect(errorsIn(['wakeflow.d.ts', 'mistakes.ts']).trim().split('\n')).toEqual([
    expect.stringMatching(/'"wtach.yaml"' is not assignable to parameter of type '.*Workflow/),
    expect.stringMatching("'number' is not assignable to type 'string'"),
    expect.stringMatching('Expected 2-3 arguments, but got 1'),
  ]);
});
