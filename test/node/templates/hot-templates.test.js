// Only the built package has the copies that hot templates are compiled with.
import { expect, test } from 'vitest';
import { bindings, workflowFor, workloads } from '../../../bench/workloads.js';
import { compileTemplate, WorkflowEngineFactory } from '../../../dist/lib/index.js';
import { LONG } from '../../support/tags.js';

async function heat(template, input) {
  for (let run = 0; run < 2100; run++) await template.evaluate(input);
}

test.each([
  ['jsonata', '[own, inherited, toString, nested.inherited]'],
  ['jsontemplate', '[~r .own, ~r .inherited, ~r .toString, ~r .nested.inherited].filter(Boolean)'],
])('a hot %s template sees no inherited field', async (templateType, source) => {
  const template = await compileTemplate(source, { templateType });
  await heat(template, { own: 1, inherited: 2, nested: { inherited: 3 } });
  const heir = () => Object.create({ inherited: 2 });
  expect(await template.evaluate(Object.assign(heir(), { own: 1, nested: heir() }))).toEqual([1]);
});

test('results stay the same as templates get hot, and when the copies have run out', LONG, async () => {
  for (let generation = 0; generation < 3; generation++) {
    for (const [name, { input, byHand }] of Object.entries(workloads)) {
      const data = input(1);
      const expected = JSON.stringify(await byHand(data));
      for (const language of ['jsonata', 'jsontemplate']) {
        const workflow = JSON.parse(workflowFor(name, language));
        const engine = await WorkflowEngineFactory.create(workflow, { creationTimeBindings: bindings });
        for (let run = 0; run < (data.orders ? 12 : 2100); run++) {
          expect(
            JSON.stringify((await engine.execute(data)).output) === expected,
            `${name} in ${language}`,
          ).toBe(true);
        }
      }
    }
  }
});
