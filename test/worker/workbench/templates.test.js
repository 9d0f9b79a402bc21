// @module-tag long
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { buildExtension } from '../../../scripts/lib/shipped-extension.mjs';
import { FUNCTION_NAMES } from '../../../src/templates/jsonata/functions/names.ts';
import { JSONATA_FUNCTIONS } from '../../../src/workbench/write/function-help.ts';
import { writeFiles } from '../../support/project.js';
import { useWriting } from '../../support/writing.js';

const [source, folder] = [temporaryFolder(), temporaryFolder()];
writeFiles(source, {
  'main.yaml': 'templateType: jsonata\nsteps: [{ name: total, templatePath: ./total.jsonata }]',
  'main.input.json':
    '{ "user": { "full name": "Ann" }, "items": [{ "price": 2 }, { "price": 3, "sku": "a" }] }',
  'total.jsonata': '$sum(items.price)',
});
await buildExtension(folder, [join(source, 'main.yaml')]);
const {
  page,
  editor,
  node,
  textbox,
  click,
  write,
  writeAt,
  putCursorOn,
  shows,
  choose,
  downloaded,
  expectSound,
} = await useWriting(folder);

const marked = (style) => editor().locator(`.wf-code-${style}`).allTextContents();
const offered = () => page().getByRole('listbox').locator('.cm-completionLabel').allTextContents();

async function expectOffers(yaml, typed, labels) {
  await writeAt(yaml);
  await page().keyboard.type(typed);
  await expect.poll(offered, { timeout: 8000, message: yaml + typed }).toEqual(labels);
}

test('every key that holds a template is highlighted, in each kind of scalar', async () => {
  await write(
    'Workflow file',
    `templateType: jsonata
description: $no()
runs: { key: $a() }
bindings: [{ name: x, value: { template: $no() } }]
steps:
  - { condition: '$b(''x'')', inputTemplate: "$c(\\"y\\")", loopCondition: $d(), retry: { when: $e() } }
  - template: |
      $f(/z/) /* $no() */
    catch: { when: $g() }
  - switch: { on: $h(), cases: { template: { sleep: { until: $i() } } } }
  - { foreach: { items: $j() }, repeat: { while: $k() }, waitFor: { prompt: $no(), promptTemplate: $l() } }
  - batches: [{ key: $no(), filter: $m(), map: $n() }]`,
  );
  await expect.poll(() => marked('function')).toEqual([...'abcdefghijklmn'].map((name) => `$${name}`));
  expect([await marked('string'), await marked('regex')]).toEqual([["''x''", '\\"y\\"'], ['/z/']]);
  expect(await editor().locator('.wf-code-function :is(.tok-string, .tok-content)').count()).toBe(0);
  await write('Workflow file', 'steps:\n  - name: a\n    template: const a = $.outputs.b // and');
  await expect.poll(() => marked('keyword')).toEqual(['const']);
  expect([await marked('variable'), await marked('comment')]).toEqual([['a', '$', 'outputs'], ['// and']]);
});

test('a template file is highlighted, completed and previewed', async () => {
  await choose('Workflow', 'total.jsonata');
  await putCursorOn('$sum');
  expect(await marked('function')).toEqual(['$sum']);
  await shows('Value of the template', /^5$/);
  await expectOffers('$max(items‸)', '.', ['price', 'sku']);
});

const BEFORE = `bindings: [{ name: rate, value: { low: 1 } }]
steps:
  - { name: first, template: '{ "id": 1 }' }
  - { name: skipped, condition: 'false', template: '1' }
  - name: here
    template: `;
const AFTER = '\n  - { name: later, template: "1" }';

test('JSONata completes functions, bindings, earlier outputs and fields', async () => {
  expect([...JSONATA_FUNCTIONS.keys()]).toEqual(FUNCTION_NAMES);
  const at = (template) => `templateType: jsonata\n${BEFORE}${template}${AFTER}`;
  await expectOffers(at('‸'), '$outputs.', ['first', 'skipped']);
  await expectOffers(at('\'{ "a": ‸'), '$outputs.first.', ['id']);
  await expectOffers(at('|\n      1 +\n      ‸'), '$rate.', ['low']);
  await expectOffers(at('‸'), 'ite', ['items']);
  await expectOffers(at('items[‸]'), 'pri', ['price']);
  await expectOffers(at('($mine := items; ‸)'), '$mine.', ['price', 'sku']);
  await expectOffers(at('‸'), '$substr', ['$substring', '$substringAfter', '$substringBefore']);
  await page().getByRole('option', { name: '(text, start, length?)' }).waitFor();
  await page().getByText('A negative start counts from the end').waitFor();
  if (process.env.SCREENSHOTS)
    await page().screenshot({ path: join(process.env.SCREENSHOTS, 'completion.png') });
  await expectOffers(at('‸'), 'user.', ['full name']);
  await page().getByRole('option', { name: 'full name' }).click();
  await shows('Value of the template', '"Ann"');
  await expectSound('completed');
});

test('JsonTemplate completes them too', async () => {
  const at = (template) => BEFORE + template + AFTER;
  // The editor learns the file's language along with its graph.
  await write('Workflow file', at('"0"'));
  await node('later').waitFor();
  await expectOffers(at('‸'), '$.outputs.', ['first', 'skipped']);
  await expectOffers(at('‸'), '.', ['items', 'user']);
  await expectOffers(at('.items{‸}'), '.', ['price', 'sku']);
  await expectOffers(at('.items{‸}'), '^.', ['items', 'user']);
  await expectOffers(at('‸'), '$.doTh', ['doThrow']);
  await page().getByRole('option', { name: '(message, status?)' }).waitFor();
});

test('each file and each input keeps its own undo, across files and tabs', async () => {
  const original = await downloaded('Download');
  await editor().press('ControlOrMeta+End');
  await page().keyboard.insertText(' # mine');
  await textbox('Input as JSON').press('ControlOrMeta+End');
  await page().keyboard.insertText('oops');
  await choose('Workflow', 'total.jsonata');
  await editor().press('ControlOrMeta+End');
  await page().keyboard.insertText(' + 1');
  await click('Runs');
  await click('Write');
  await choose('Workflow', 'main.yaml');
  await editor().getByText('# mine').waitFor();
  await editor().press('ControlOrMeta+Z');
  expect(await downloaded('Download')).toBe(original);
  await textbox('Input as JSON').press('ControlOrMeta+Z');
  expect(await textbox('Input as JSON').textContent()).not.toMatch('oops');
  await choose('Workflow', 'total.jsonata');
  expect(await downloaded('Download')).toBe('$sum(items.price) + 1');
  await editor().press('ControlOrMeta+Z');
  expect(await downloaded('Download')).toBe('$sum(items.price)');
});
