import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import * as original from '@rudderstack/workflow-engine';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as ours from '../../../dist/lib/index.js';
import { temporaryFolder } from '../../../dist/node/tools.js';
import { canonical, seeded } from '../../support/property.js';
import { PROPERTY } from '../../support/tags.js';

const FILES = {
  'bindings.js': `
    exports.wrap = (input, bindings) => ({ output: [input, bindings.context.k] });
    exports.later = async (input) => ({ output: { n: 1, input } });
    exports.explode = () => { throw Object.assign(new Error('exploded'), { status: 418 }); };
    exports.custom = { execute: async (input, bindings, params) => [params, bindings.originalInput] };
    exports.provider = { provide: async (step) => ({ execute: async () => step.name }) };
    exports.halves = { execute: async (items) => items.map((item, index) => ({ key: 'k', items: [item], indices: [index] })) };`,
  'lib/rates.js': 'exports.rate = 3; exports.fee = 4;',
  'rate.jsonata': 'n * $rate',
  'rate.jsontemplate': '.n * $.rate',
  'inner.yaml': `
templateType: jsontemplate
bindings: [{ name: rate, path: ./lib/rates }]
steps:
  - { name: check, condition: .n === 2, template: '$.doThrow("inner", 409)' }
  - { name: use, template: '[.n, $.rate, $.fee, $.context.k]' }`,
  'part.yaml': 'steps: [{ name: one, template: "1" }, { name: two, functionName: wrap }]',
};

const root = temporaryFolder();
for (const [path, text] of Object.entries(FILES)) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), text);
  if (path.endsWith('.js')) {
    ours.ServiceWorkerWorkflowEngine.registerModule(path, createRequire(import.meta.url)(join(root, path)));
  } else ours.ServiceWorkerWorkflowEngine.registerWorkflow(path, text);
}
original.logger.setLogLevel(original.LogLevel.ERROR + 1);

const TEMPLATES = {
  jsontemplate: {
    value: [
      '.n',
      '.list',
      '[.n, $.context.k, $.originalInput.n]',
      '$.setContext("k", .n)',
      '$.context.k = 9; .',
      '({...$.outputs})',
      '$.rate + {{ $.fee }}',
      '.n > 1 ? $.doThrow("large", 413) : .',
      '$.assertThrow(.n, "needs n"); 1',
      '$.assertThrow(.list, new Error("needs list"))',
      '[$.getByPaths(^, ["n", "list[0].n"]), $.getOneByPaths(^, ["x", "n"]), $.SHA256(.n), $.toArray(.n)]',
      '[$.chunk(.list, 2), $.sum([.n, 1]), $.values({a: 1}), $.containsAll([1], [.n]), $.toSeconds("2020-01-01")]',
    ],
    test: ['.n > 1', '.n === 0', '$.context.k', 'true'],
    list: '.list',
  },
  jsonata: {
    value: [
      'n',
      'list',
      '[n, $context.k, $originalInput.n]',
      '$setContext("k", n)',
      '$keys($outputs)',
      '$rate + $fee',
      'n > 1 ? $doThrow("large", 413) : $',
      '(n = 1 ? $doReturn("early"); "late")',
      '$assert(n = 1, "not one")',
      '[$getByPaths($, "n"), $SHA256("a"), $toMilliseconds("2020-01-01")]',
    ],
    test: ['n > 1', 'n = 0', '$exists($context.k)', 'true'],
    list: 'list',
  },
};

const sometimes = (arbitrary) => fc.oneof({ arbitrary: fc.constant({}), weight: 3 }, arbitrary);
const merged = (...parts) => fc.tuple(...parts).map((objects) => Object.assign({}, ...objects));
const named = (prefix) => (steps) => steps.map((step, index) => ({ name: prefix + index, ...step }));

function workflowsIn(templateType) {
  const { list } = TEMPLATES[templateType];
  const value = fc.constantFrom(...TEMPLATES[templateType].value);
  const condition = fc.constantFrom(...TEMPLATES[templateType].test);
  const simple = fc.oneof(
    { arbitrary: fc.record({ template: value }), weight: 4 },
    fc.constant({ templatePath: `./rate.${templateType}` }),
    fc.constant({ identity: true }),
    fc.record({ functionName: fc.constantFrom('wrap', 'later', 'explode') }),
    fc.constant({
      externalWorkflow: { path: './inner.yaml', bindings: [{ name: 'fee', fromParent: true }] },
    }),
  );
  const guard = sometimes(
    fc.record(
      {
        condition,
        onComplete: fc.constant('return'),
        else: simple.map((step) => ({ name: 'other', ...step })),
      },
      { requiredKeys: ['condition'] },
    ),
  );
  const input = sometimes(fc.record({ inputTemplate: value }));
  const loop = fc.record(
    {
      inputTemplate: fc.constant(list),
      loopOverInput: fc.constant(true),
      loopCondition: fc.constant(TEMPLATES[templateType].test[0]),
    },
    { requiredKeys: ['inputTemplate', 'loopOverInput'] },
  );
  const batch = fc.record({
    key: fc.constant('k'),
    options: fc.record({ length: fc.integer({ min: 1, max: 3 }), size: fc.constantFrom(8, 15, 99) }),
  });
  const body = fc.oneof(
    { arbitrary: merged(simple, input), weight: 5 },
    merged(simple, loop),
    fc.record({
      steps: fc.array(merged(simple, guard, input), { minLength: 1, maxLength: 3 }).map(named('child')),
    }),
    fc.constantFrom(
      { workflowStepPath: './part.yaml' },
      { type: 'custom', executor: 'custom', params: { p: 1 } },
      { type: 'custom', provider: 'provider' },
      { type: 'batch', executor: 'halves', inputTemplate: list },
    ),
    batch.map((one) => ({ type: 'batch', inputTemplate: list, batches: [one] })),
  );
  const step = merged(body, guard, sometimes(fc.constant({ onError: 'continue' })));
  return fc.record({
    name: fc.constant('random'),
    templateType: fc.constant(templateType),
    bindings: fc.constantFrom(
      [{ path: './bindings' }, { path: './lib/rates' }],
      [{ path: './bindings' }, { name: 'rate', path: './lib/rates' }, { name: 'fee', value: 5 }],
    ),
    steps: fc.array(step, { minLength: 1, maxLength: 4 }).map(named('step')),
  });
}

const item = fc.record({ n: fc.integer({ min: 0, max: 2 }) });
const inputs = merged(item, fc.record({ list: fc.array(item, { minLength: 2, maxLength: 4 }) }));

/** The languages word their own errors differently, and the two engines order an element's keys differently. */
function comparable(value) {
  if (Array.isArray(value)) return value.map(comparable);
  if (typeof value !== 'object' || value === null) return value;
  if (value.error?.status) return { failed: value.error.status };
  if ('output' in value) return { output: comparable(value.output) };
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, comparable(member)]));
}

async function outcomeOf(library, rootPath, workflow, input, isChained) {
  const executor = isChained ? library.chainExecutor : undefined;
  const engine = await library.WorkflowEngineFactory.create(structuredClone(workflow), {
    rootPath,
    executor,
  });
  try {
    const { output, outputs } = await engine.execute(structuredClone(input));
    return { result: canonical(comparable([output, isChained || outputs])) };
  } catch (error) {
    const { status, stepName, childStepName, workflowName } = error;
    const isOurs = error instanceof library.WorkflowExecutionError;
    return {
      isOurs,
      status,
      stepName,
      childStepName,
      workflowName,
      message: status !== 500 && error.message,
    };
  }
}

test.each(Object.keys(TEMPLATES))(
  '%s workflows give what the original engine gives',
  PROPERTY,
  async (templateType) => {
    let results = 0;
    const compare = async (workflow, input, isChained) => {
      const expected = await outcomeOf(original, root, workflow, input, isChained);
      // The original's `$outputs` can come to hold itself. Ours gives the outputs so far.
      if (expected.message === 'Maximum call stack size exceeded') return;
      if (expected.result) results++;
      expect(await outcomeOf(ours, '', workflow, input, isChained)).toEqual(expected);
    };
    const settings = seeded(1200);
    await fc.assert(fc.asyncProperty(workflowsIn(templateType), inputs, fc.boolean(), compare), settings);
    expect(results).toBeGreaterThan(settings.numRuns / 3);
  },
);
