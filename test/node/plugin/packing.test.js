import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { stringify } from 'yaml';
import { inRoot } from '../../../scripts/lib/root.mjs';
import { ServiceWorkerWorkflowEngine as Engine } from '../../../src/index.ts';
import { packFile } from '../../../src/node/plugin/pack-file.ts';
import { jsonataPart } from '../../../src/templates/jsonata.part.ts';
import { resolveLimits } from '../../../src/templates/limits.ts';
import { readDocument } from '../../../src/workflow/files/read-file.ts';
import { seeded } from '../../support/property.js';
import { PROPERTY } from '../../support/tags.js';

const read = (content) => readDocument('a.yaml', content, resolveLimits());

/** The position of each key, and of each character of each text. */
function positionsIn(source, value = source.value, path = []) {
  const inside = typeof value === 'string' ? [...value].map((_, at) => source.positionOf(path, at)) : [];
  const members = Object.entries(typeof value === 'object' ? (value ?? {}) : {}).flatMap(([key, member]) =>
    positionsIn(source, member, [...path, Array.isArray(value) ? Number(key) : key]),
  );
  return [source.positionOf(path), ...(value?.trim?.() ? inside : []), ...members];
}

function expectSameWhenPacked(text) {
  const packed = JSON.parse(JSON.stringify(packFile('a.yaml', text)));
  expect(packed.root[2]).not.toBeNull();
  expect(read(packed).value).toStrictEqual(read(text).value);
  expect(positionsIn(read(packed))).toEqual(positionsIn(read(text)));
  return packed;
}

test('the examples have the same values and positions, and their long templates are shipped once', () => {
  for (const name of readdirSync(inRoot('workflows')).filter((one) => one.endsWith('.yaml'))) {
    const text = readFileSync(inRoot('workflows', name), 'utf8');
    const { root } = expectSameWhenPacked(text);
    expectSameWhenPacked(`\uFEFF${text.replaceAll('\n', '\r\n')}`);
    expectSameWhenPacked(text.replace(/^/gm, '\t'));
    if (name === 'tab-visit.yaml') expect(JSON.stringify(root)).not.toContain('$substringBefore');
  }
});

test('so has any document, in any style', PROPERTY, () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab $"\'\n\n  #:\\é'), maxLength: 60, size: 'max' });
  const { value } = fc.letrec((again) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null)),
      fc.array(again('value'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('a', 'length', '1', 'true', '__proto__'), again('value')),
    ),
  }));
  const style = fc.record({
    defaultStringType: fc.constantFrom(
      'PLAIN',
      'BLOCK_LITERAL',
      'BLOCK_FOLDED',
      'QUOTE_DOUBLE',
      'QUOTE_SINGLE',
    ),
    defaultKeyType: fc.constant('PLAIN'),
    collectionStyle: fc.constantFrom('block', 'flow'),
    indent: fc.integer({ min: 2, max: 4 }),
  });
  // The second is written as an alias of the first.
  const isSame = (first, options) => void expectSameWhenPacked(stringify({ first, second: first }, options));
  fc.assert(fc.property(value, style, isSame), seeded(500));
});

test('an alias is still the very object, and a case keeps the kind of its key', () => {
  const { value, writtenAt } = read(packFile('a.yaml', 'a: &list [1]\nb: *list\ncases: { true: ~, "2": x }'));
  expect(value.a).toBe(value.b);
  expect(writtenAt(['cases', 'true'])).toEqual({ keyValue: true, text: '~' });
  expect(writtenAt(['cases', '2'])).toEqual({});
});

test('a template is compiled when its step first runs, and once', async () => {
  const text =
    "templateType: jsonata\nsteps: [{ name: a, template: '1' }, { name: b, condition: go, template: '2' }]";
  const reads = ['["steps",0,"template"]', '["steps",1,"template"]', '["steps",1,"condition"]'];
  Engine.registerWorkflow(
    'a.yaml',
    packFile('a.yaml', text, new Map(reads.map((at) => [at, { jsonata: [] }]))),
  );
  const compile = vi.spyOn(jsonataPart, 'compile');
  const compiled = () => compile.mock.calls.map(([template]) => template);
  const engine = await Engine.createFromRegisteredWorkflow('a.yaml');
  expect(compiled()).toEqual([]);
  expect((await engine.execute({ go: false })).output).toBe(1);
  expect(compiled()).toEqual(['1', 'go']);
  expect((await engine.execute({ go: true })).output).toBe(2);
  expect(compiled()).toEqual(['1', 'go', '2']);
});

test('a packed template that leads back to $outputs gives the outputs so far', async () => {
  const text =
    "templateType: jsonata\nsteps: [{ name: a, template: '1' }, { name: b, template: $outputs.a.% }]";
  const reads = new Map([['["steps",1,"template"]', { jsonata: ['outputs'] }]]);
  Engine.registerWorkflow('back.yaml', packFile('back.yaml', text, reads));
  const engine = await Engine.createFromRegisteredWorkflow('back.yaml');
  expect((await engine.execute({})).outputs).toEqual({ a: 1, b: { a: 1 } });
});
