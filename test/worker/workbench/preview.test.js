import { expect, test } from 'vitest';
import { LONG } from '../../support/tags.js';
import { RUNAWAY, useWriting } from '../../support/writing.js';

const {
  client,
  page,
  region,
  textbox,
  click,
  write,
  writeAt,
  putCursorOn,
  shows,
  alerts,
  hasStatus,
  choose,
  node,
  expectSound,
} = await useWriting();

const JSONATA = 'templateType: jsonata\nbindings: [{ path: ./demo-services }]\n';
const VALUE = 'Value of the template';

async function begin() {
  await click('New');
  await write('Input as JSON', '{ "n": 2, "items": [{ "v": 10 }, { "v": 20 }] }');
}

async function expectPreviews(name, cases) {
  await begin();
  for (const [yaml, expected] of cases) {
    await writeAt(yaml.startsWith('templateType') ? yaml : JSONATA + yaml);
    await expect
      .poll(() => region(name).allTextContents(), { timeout: 8000, message: yaml })
      .toEqual([expect.stringMatching(expected)]);
  }
}

test('the template under the cursor shows its value as one types, without a run', LONG, async () => {
  await putCursorOn('$match');
  await shows(VALUE, 'developer.mozilla.org');
  await expectSound('preview');
  await begin();
  await writeAt(`${JSONATA}steps:\n  - name: a\n    template: n‸`);
  await shows(VALUE, /^2$/);
  await page().keyboard.type(' *');
  await shows('Preview', 'Unexpected end');
  await page().keyboard.type(' 21');
  await shows(VALUE, /^42$/);
  await write('Input as JSON', '{ "n": 3 }');
  await shows(VALUE, /^63$/);
  expect((await client.list()).runs).toEqual([]);
});

test('it sees what the step would: chain, inputTemplate, groups, loops, $context and handlers', LONG, () =>
  expectPreviews(VALUE, [
    [
      'chain: true\nsteps: [{ name: a, template: n + 1 }, { name: s, sleep: 1d }, { name: b, template: $ * 2‸ }]',
      /^6$/,
    ],
    ['steps: [{ name: a, inputTemplate: items, template: $sum(v)‸ }]', /^30$/],
    ['steps: [{ name: a, inputTemplate: n‸, template: "0" }]', /^2$/],
    [
      'steps: [{ name: g, bindings: [{ name: k, value: 5 }], steps: [{ name: a, template: n }, { name: b, template: $outputs.g.a * $k‸ }] }]',
      /^10$/,
    ],
    ['steps: [{ name: a, template: \'$setContext("k", 7)\' }, { name: b, template: $context.k‸ }]', /^7$/],
    [
      'steps: [{ name: a, foreach: { items: items, step: { template: v + 1 } } }, { name: b, template: $sum($outputs.a)‸ }]',
      /^32$/,
    ],
    [
      'steps: [{ name: p, parallel: [{ name: a, template: n + 2 }, { name: b, dependsOn: [a], template: $outputs.a‸ }] }]',
      /^4$/,
    ],
    ['steps: [{ name: a, template: \'$error("no")\', catch: { template: $run.error.message‸ } }]', /^"no"$/],
    ['steps: [{ name: a, template: n + 6, compensate: { template: $outputs.a‸ } }]', /^8$/],
    ['steps: [{ name: a, repeat: { until: $ > 2‸, step: { template: n + 1 } } }]', /^true$/],
    ['steps: [{ name: a, condition: "items[v > 99]‸", template: n }]', /^false$/],
    ['runs: { key: n + 7‸ }\nsteps: [{ name: a, template: n }]', /^9$/],
    [
      'steps: [{ name: p, parallel: [{ name: f, functionName: notify }, { name: a, template: n + 9 }] }, { name: b, template: $outputs.p.a‸ }]',
      /^11$/,
    ],
    [
      'templateType: jsontemplate\nsteps: [{ name: a, template: $.context.k = .n }, { name: b, template: $.context.k + 10‸ }]',
      /^12$/,
    ],
  ]),
);

test('it says why there is no value, and where a run would differ', LONG, () => {
  const call = '{ name: f, functionName: notify }';
  return expectPreviews('Preview', [
    [
      `steps: [${call}, { name: b, template: $exists($outputs.f)‸ }]`,
      /No value.*step "f", which calls your function "notify"/,
    ],
    ['steps: [{ name: b, template: $notify(n)‸ }]', /No value.*uses "notify"/],
    [
      `chain: true\nsteps: [${call}, { name: a, template: x }, { name: b, template: y‸ }]`,
      /No value.*step "f"/,
    ],
    [
      'steps: [{ name: w, waitFor: { signal: go } }, { name: b, template: $keys($outputs)‸ }]',
      /No value.*signal "go"/,
    ],
    [
      'steps: [{ name: c, child: { path: tab-visit.yaml } }, { name: b, template: $outputs.c‸ }]',
      /No value.*as a child/,
    ],
    [
      `steps: [${call}, { name: a, template: '$setContext("k", $outputs.f)' }, { name: b, template: $context.k‸ }]`,
      /No value.*step "f"/,
    ],
    ['steps: [{ name: b, template: $run.id‸ }]', /No value.*differs from run to run/],
    [`steps: [${call}, { name: b, template: $context.k‸ }]`, /\$context lacks whatever step "f"/],
    [
      'steps: [{ name: b, condition: n = 1, template: n‸ }]',
      /does not get here: the condition of "b" is false/,
    ],
    [
      'steps: [{ name: a, template: \'$error("no")\' }, { name: b, template: $outputs.a‸ }]',
      /No value.*"a", which fails: no/,
    ],
    [
      'steps: [{ name: a, condition: n, template: n, onComplete: return }, { name: b, template: n‸ }]',
      /"a" ends the list/,
    ],
    [
      `templateType: jsontemplate\nsteps: [{ name: w, waitFor: { signal: paid } }, { name: b, template: '$.outputs.w ? 1 : 2‸' }]`,
      /No value.*signal "paid"/,
    ],
  ]);
});

test('in a loop, each element can be tried', async () => {
  await begin();
  await writeAt(
    `${JSONATA}steps: [{ name: each, foreach: { items: items, step: { template: v + $run.index‸ } } }]`,
  );
  await shows(VALUE, /^10$/);
  await click('Next element of each');
  await shows(VALUE, /^21$/);
});

test("the latest run stands in for the user's functions, and the preview says so", LONG, async () => {
  await choose('Workflow', 'order-saga.yaml');
  await textbox('Workflow file').press('ControlOrMeta+End');
  await putCursorOn('"parcel"');
  await shows('Preview', 'step "charge", which calls your function "chargeCard"');
  await expectSound('preview-unknown');
  await click('Run');
  await hasStatus('completed');
  await shows('Preview', /Taken from the latest run.*charge, ship\.Value.*parcel/);
  await write('Input as JSON', '{ "country": "DE", "items": [{ "sku": "a", "quantity": 2, "price": 4 }] }');
  await shows('Preview', /That run had another input.*total: 8/);
  await expectSound('preview-recalled');
});

test('a recorded failure goes through the catch that is written now', async () => {
  const caught = (handler, after) =>
    `${JSONATA}steps:
  - { name: a, functionName: chargeCard, catch: { template: ${handler} } }
  - { name: b, template: ${after} }`;
  await begin();
  await writeAt(caught('$run.error.status‸', '$outputs.a'));
  await shows('Preview', 'nothing is known to have failed');
  await click('Run');
  await hasStatus('completed');
  await shows(VALUE, '503');
  await writeAt(caught('n + 40', '$outputs.a‸'));
  await shows(VALUE, '42');
  await shows('Preview', /latest run.*the error of a/);
});

test('a workflow that gathers its starts gets a list', LONG, () =>
  expectPreviews('Preview', [
    [
      'runs: { gather: { within: 1s } }\nsteps: [{ name: a, template: $type($)‸ }]',
      /only this input.*"array"/,
    ],
    [
      'runs: { key: $type($)‸, gather: { within: 1s } }\nsteps: [{ name: a, template: n }]',
      /Value.*"object"/,
    ],
  ]),
);

test('a runaway regular expression is ended, in the preview and in the scratchpad', LONG, async () => {
  await click('New');
  await click('Run');
  await writeAt(`${JSONATA}steps:\n  - name: greet\n    template: ${RUNAWAY}‸`);
  await shows('Preview', 'was stopped after 2 seconds');
  await writeAt(`${JSONATA}steps:\n  - name: greet\n    template: $contains("aa", /^(a+)+$/)‸`);
  await shows(VALUE, 'true');
  await node('greet').click();
  await textbox('Expression').fill(RUNAWAY);
  await alerts('was stopped after 2 seconds');
  await textbox('Expression').fill('6 * 7');
  await shows('Value of the expression', '42');
  await expect.poll(() => page().workers().length, { timeout: 10_000 }).toBe(2);
});
