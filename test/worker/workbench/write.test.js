import { expect, test } from 'vitest';
import { LONG } from '../../support/tags.js';
import { useWorkbench } from '../../support/workbench.js';

const {
  extension,
  page,
  open,
  button,
  region,
  textbox,
  click,
  write,
  openFile,
  shows,
  alerts,
  hasStatus,
  choose,
  node,
  downloaded,
  storedDrafts,
  deleteDrafts,
  runDraft,
  expectSound,
} = await useWorkbench();

const editor = () => textbox('Workflow file');

/** A step with this is running until it is cancelled, so that no test has to catch a moment. */
const FOREVER = 'await new Promise(function() {})';

async function expectTries(tries) {
  for (const [expression, result] of Object.entries(tries)) {
    await textbox('Expression').fill(expression);
    await shows('Value of the expression', result);
  }
}

test('one click gives a result, and the scratchpad tries expressions on a step', async () => {
  await click('Run');
  await shows('Output of the run', 'developer.mozilla.org');
  await node('category').click();
  await shows('Output of the step', '"code"');
  await click('Start from its template');
  await shows('Value of the expression', /^"code"$/);
  await expectTries({
    '$outputs.address.host': 'developer.mozilla.org',
    title: 'Service Worker',
    '$outputs.category': 'No match',
    '$categories.video[0]': 'youtube.com',
    null: /^null$/,
  });
  await textbox('Expression').fill('1 +');
  await alerts('Unexpected end');
  await expectSound('write');
});

test('the scratchpad has the $context of that moment, and calls no function of the user', LONG, async () => {
  const steps = ['$.setContext("n", 1)', '$.context.n = 2', '$.context.n = 3'];
  const yaml = JSON.stringify({
    bindings: [{ path: './demo-services' }],
    steps: steps.map((template, index) => ({ name: `s${index}`, template })),
  });
  await runDraft('context.yaml', yaml);
  await hasStatus('completed');
  await node('s1').click();
  await expectTries({ '$.context.n = 7; $.context.n': /^7$/, '$.context.n': /^1$/ });
  await node('s2').click();
  await shows('Value of the expression', /^2$/);
  await textbox('Expression').fill('$.notify("hello")');
  await alerts('"notify" is a function of your own');
});

test('the editor marks errors and warnings, and a click on one leads to its place', async () => {
  await click('New');
  await write('Workflow file', 'steps:\n  - name: a\n    templat: "41 + 1"\n    colour: red\n');
  await page().locator('.cm-lintRange-error', { hasText: 'templat' }).waitFor();
  await page().locator('.cm-lintRange-warning', { hasText: 'colour' }).waitFor();
  await write('Input as JSON', '{ "a": 1, oops }');
  await page().locator('.cm-lintRange-error', { hasText: 'oops' }).waitFor();
  await expectSound('problems');
  await click('Run');
  await alerts('Input:1:11: invalid JSON');
  await page()
    .getByRole('button', { name: /:3:5 unknown key "templat"/ })
    .click();
  await page().keyboard.insertText('x-');
  await editor().getByText('x-templat').waitFor();
});

test('the editor warns of a name that the worker does not bind, and of no other', LONG, async () => {
  await click('New');
  const start = 'templateType: jsonata\nbindings: [{ path: ./demo-services }]\nsteps:\n  - name: a\n';
  await write('Workflow file', `${start}    template: $notify($summ([1]))\n    colour: red\n`);
  await button(/:5:23 nothing binds "\$summ"\. Did you mean "\$sum"\?/).waitFor();
  await page().locator('.cm-lintRange-warning', { hasText: 'summ' }).waitFor();
  expect(await button(/nothing binds/).count()).toBe(1);
  expect(await button(/unknown key "colour"/).count()).toBe(1);
  expect(await page().locator('.cm-lintRange-error').count()).toBe(0);
  await write('Workflow file', `${start}    template: $notify($sum([1]))\n`);
  await button(/nothing binds/).waitFor({ state: 'detached' });
});

test('both editors highlight their keys, in colours that follow the theme', LONG, async () => {
  const colourOf = (element) => element.evaluate((one) => getComputedStyle(one).color);
  const seen = new Set();
  for (const colorScheme of ['light', 'dark']) {
    await page().emulateMedia({ colorScheme });
    for (const box of [editor(), textbox('Input as JSON')]) {
      const colour = await colourOf(box.locator('.tok-propertyName').first());
      expect(colour).not.toBe(await colourOf(box));
      seen.add(colour);
    }
  }
  expect(seen.size).toBe(2);
});

test('the editor completes the keys of the mapping at hand, and their values', LONG, async () => {
  await click('New');
  const offered = () => page().getByRole('listbox').getByRole('option').allTextContents();
  const expectOffers = async (text, typed, keys) => {
    await write('Workflow file', text);
    await editor().pressSequentially(typed);
    await expect.poll(offered).toEqual(keys);
    // A list that should not open needs the time to, and a new one ignores Enter at first.
    await page().waitForTimeout(400);
    expect(await offered()).toEqual(keys);
  };
  const step = 'steps:\n  - name: a\n';
  await expectOffers('', 'onF', ['onFailure']);
  await expectOffers(`${step}    retry:\n      `, 'att', ['attempts']);
  await expectOffers(`${step}    switch:\n      cases:\n        x:\n          `, 'goto', ['goto']);
  await expectOffers(`${step}    template: |\n      {\n        steps:\n          `, 'name', []);
  await expectOffers(`${step}    `, 'onErr', ['onError']);
  await editor().press('Enter');
  await page().getByRole('option', { name: 'pause' }).click();
  expect(await downloaded('Download')).toBe(`${step}    onError: pause`);
});

test(
  'a draft is written, run and inspected with the keyboard alone, and outlives the browser',
  LONG,
  async () => {
    const { keyboard } = page();
    const tabTo = async (target) => {
      await target.waitFor();
      for (let presses = 0; !(await target.evaluate((one) => one === document.activeElement)); presses++) {
        expect(presses).toBeLessThan(40);
        await keyboard.press('Tab');
      }
    };
    await tabTo(button('New'));
    await keyboard.press('Enter');
    await tabTo(textbox('Input as JSON'));
    await keyboard.press('ControlOrMeta+A');
    await keyboard.type('{"name":"Keys"}');
    await keyboard.press('Control+Enter');
    await shows('Output of the run', 'Hello, Keys');
    await tabTo(node('greet'));
    await keyboard.press('Space');
    await tabTo(textbox('Expression'));
    await keyboard.type('$length(name)');
    await shows('Value of the expression', '4');

    await extension.restartBrowser();
    await open();
    await choose('Workflow', 'draft.yaml');
    await textbox('Input as JSON').getByText('Keys').waitFor();
  },
);

const CLOSINGS = {
  deleted: deleteDrafts,
  async 'deleted, and opened by another script'() {
    await extension.page.evaluate(
      () =>
        new Promise((resolve) => {
          indexedDB.deleteDatabase('wakeflow-workbench');
          indexedDB.open('wakeflow-workbench').onsuccess = ({ target }) => resolve(target.result.close());
        }),
    );
  },
  async 'cleared by the browser'() {
    const session = await extension.context.newCDPSession(page());
    const origin = `chrome-extension://${extension.extensionId}`;
    await session.send('Storage.clearDataForOrigin', { origin, storageTypes: 'indexeddb' });
  },
};

test.each(Object.keys(CLOSINGS))(
  'an open page stores its drafts again after their database was %s',
  LONG,
  async (how) => {
    await click('New');
    await write('Workflow file', '# before');
    await expect.poll(storedDrafts).toEqual(['# before']);
    await CLOSINGS[how]();
    await write('Input as JSON', '"after"');
    await expect.poll(storedDrafts).toEqual(['"after"', '# before']);
  },
);

test(
  'an open workbench makes way for a later version of its database, and says so at the next edit',
  LONG,
  async () => {
    await click('New');
    await expect.poll(storedDrafts).toHaveLength(1);
    await extension.page.evaluate(() => {
      indexedDB.open('wakeflow-workbench', 2).onsuccess = ({ target }) => target.result.close();
    });
    await expect.poll(storedDrafts).toHaveLength(1);
    await write('Workflow file', '# unsaved');
    await alerts('Drafts cannot be kept');
    expect(await downloaded('Download')).toBe('# unsaved');
  },
);

test('files are read as Windows saves them, and one that is ambiguous says why', LONG, async () => {
  const windows = (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  await openFile(
    'Open',
    'windows.yaml',
    windows('steps:\n  - name: a\n    template: |\n      .word +\n      "é"\n'),
  );
  await editor().getByText('.word').waitFor();
  await openFile('Open input', 'in.json', windows('{\n"word": "caf"\n}'));
  await textbox('Input as JSON').getByText('caf').waitFor();
  await click('Run');
  await shows('Output of the run', '"café"');
  await openFile('Open input', 'old.json', Buffer.from('{\n"word": "café"}', 'latin1'));
  await alerts('old.json:2: the text is not valid UTF-8');
});

test('a failed run opens on its error and its place, and shows markup as text', LONG, async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const yaml = `description: "${markup}"
templateType: jsonata
steps:
  - name: a
    template: '$run.log("${markup}") ?? { "${markup}": 1, "constructor": 2 }'
  - name: b
    template: '"${markup}" + $error("${markup}")'`;
  await runDraft('<i>bad.yaml', yaml);
  await shows('Error', /<img src=x.*bad.yaml:7:5\d/s);
  await shows('Step', 'failed');
  await expectSound('failure');
  await region('Timeline').getByRole('button').first().click();
  await shows('Output of the step', `${markup}: 1constructor: 2`);
  await shows('Log', markup);
  expect(await page().locator('main img').count()).toBe(0);
  await click('Fork from here');
  await page().getByRole('link', { name: 'forking another run' }).waitFor();
});

test('the graph follows a run as it goes, through its included file', LONG, async () => {
  await runDraft(
    'live.yaml',
    `steps:
  - { name: included, inputTemplate: '{ title: "x" }', externalWorkflow: { path: document-review.yaml } }
  - { name: slow, template: '$.run.progress(40); ${FOREVER}' }`,
  );
  await node('review waiting').waitFor();
  await click('approve');
  await node('slow running').locator('i[style*="40%"]').waitFor();
  await click('Cancel');
  await hasStatus('cancelled');
  expect([await node('rework').isDisabled(), await node('publish').isDisabled()]).toEqual([true, false]);
  expect(await region('Graph').locator('.wf-taken.wf-jump').count()).toBe(1);
  await node('publish').click();
  await expectTries({ '$outputs.review.action & title': '"approvex"' });
  await expectSound('included');
});

test('the timeline has attempts, waits and compensations', LONG, async () => {
  await choose('Workflow', 'order-saga.yaml');
  await write(
    'Input as JSON',
    '{ "country": "AQ", "items": [{ "sku": "GK-900", "quantity": 1, "price": 59.5 }] }',
  );
  await click('Run');
  await hasStatus('failed');
  await shows('Timeline', /charge ×2.*↩ refund.*↩ release\[0]/s);
  const charge = region('Timeline').getByRole('button', { name: 'charge ×2' });
  const spans = await charge
    .locator('i[title]')
    .evaluateAll((all) => all.map(({ title }) => title.split(':')[0]));
  expect(spans).toEqual(['Attempt 1', 'Wait', 'Attempt 2']);
  await expectSound('saga');
  await node('charge').click();
  await shows('Log', 'Attempt 1 failed: The payment gateway is busy');
});

test('a stop of the worker is marked on the timeline, and the page goes on following the run', async () => {
  await runDraft(
    'stopped.yaml',
    `steps:
  - { name: book, template: '1', compensate: { name: refund, template: '${FOREVER}' } }
  - { name: hold, template: '${FOREVER}' }`,
  );
  await node('hold running').waitFor();
  const marks = region('Timeline').getByRole('button', { name: 'hold' }).locator('.wf-stop');
  expect(await marks.count()).toBe(0);
  await extension.stopWorker();
  await shows('Timeline', 'worker was stopped');
  expect(await marks.count()).toBe(1);
  await click('Cancel');
  await node('refund undo · running').waitFor();
  await expectSound('stopped');
});

test('a draft of an included file is checked and run as a part of its workflow', LONG, async () => {
  await choose('Workflow', 'analytics-events/one-event.yaml');
  await write(
    'Workflow file',
    'steps: [{ name: a, template: \'{ kind: "identify", known: {{ $.eventTypes }} }\' }]',
  );
  await click('Run');
  await shows('Output of the run', 'known');
  expect(await page().locator('.cm-lintRange-error').count()).toBe(0);
  await editor().pressSequentially(' ');
  await shows('Run', 'The file has changed since');
  await click('Close');
  await click('Discard');
  await editor().getByText('unknown event type').waitFor();
  expect(await page().getByRole('option', { name: '(draft)' }).count()).toBe(0);
});

test('a failure far down, in a loop that is one step, shows with its element', LONG, async () => {
  const steps = Array.from({ length: 150 }, (_, index) => ({ name: `s${index}`, template: '1' }));
  const each = {
    name: 'each',
    foreach: { items: '[{ "v": 1 }, { "v": "a" }]', step: { template: 'v + 1' } },
  };
  await runDraft(
    'far.yaml',
    JSON.stringify({ templateType: 'jsonata', description: { toString: 1 }, steps: [...steps, each] }),
  );
  await shows('Error', 'in each[1]');
  await expectTries({ v: '"a"' });
  for (const name of ['Graph', 'Timeline']) {
    const [box, row] = await Promise.all([
      region(name).boundingBox(),
      region(name).getByRole('button', { name: 'each' }).boundingBox(),
    ]);
    expect([row.y >= box.y, row.y < box.y + box.height]).toEqual([true, true]);
  }
});

test('a run that paused on an error shows the place in the template', async () => {
  await runDraft(
    'pause.yaml',
    'templateType: jsonata\nsteps:\n  - { name: a, onError: pause, template: $number("x") }',
  );
  await hasStatus('paused');
  await shows('Error', /pause.yaml:3:\d+.*\^/s);
});

test(
  'of outputs that are larger together than a message, only a little is drawn',
  LONG,
  async () => {
    // The outputs differ throughout, since what is the same is stored once.
    const steps = [...'abcdefg'].map((name) => ({
      name,
      template: `[1..5000].{ "n": $, "text": $pad("", 2000, $ & "${name}") }`,
    }));
    await runDraft('large.yaml', JSON.stringify({ templateType: 'jsonata', steps }));
    await shows('Output of the run', '5,000 items');
    expect(await page().locator('main *').count()).toBeLessThan(3000);

    page().setDefaultTimeout(60_000);
    await click('Runs');
    const history = await downloaded('Export');
    expect(history.length).toBeGreaterThan(64 * 2 ** 20);
    await extension.client.delete(JSON.parse(history).runs.at(-1).id);
    await openFile('Import', 'large.json', history);
    await page().getByText('Imported 1 run,').waitFor();
    await region('Runs').getByRole('button', { name: 'large.yaml' }).click();
    await shows('Output of the run', '5,000 items');
  },
  180_000,
);
