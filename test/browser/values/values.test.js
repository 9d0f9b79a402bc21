import fc from 'fast-check';
import { expect, test } from 'vitest';
import { copyTree, storableCopy } from '../../../src/values/copy.ts';
import { applyEdits, findEdits } from '../../../src/values/edits.ts';
import { ValueGraph } from '../../../src/values/graph/value-graph.ts';
import { ValueTable } from '../../../src/values/graph/value-table.ts';
import { decode, toJson, withoutRepeats } from '../../../src/values/json-codec.ts';
import { applyPatches, findPatches } from '../../../src/values/patches.ts';
import { seeded } from '../../support/property.js';
import { PROPERTY } from '../../support/tags.js';
import { fingerprint, zoo } from '../../support/zoo.js';

const key = fc.constantFrom(
  'a',
  'b',
  'c',
  '0',
  '7',
  '__proto__',
  '$is',
  '$wakeflow',
  'length',
  'k'.repeat(201),
);
const text = fc
  .array(fc.constantFrom('ab'.repeat(60), 'c', '😀'), { maxLength: 6 })
  .map((parts) => parts.join(''));
const { value } = fc.letrec((tie) => {
  const entries = fc.array(fc.tuple(key, tie('value')), { maxLength: 5 });
  return {
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(
        fc.constantFrom(undefined, null, -0, 0, Number.NaN, 1n, true),
        text,
        fc.date(),
        fc.uint8Array(),
        fc.uint8Array({ minLength: 20, maxLength: 20 }).map(({ buffer }) => buffer),
        fc.constantFrom('A', 'B').map((letter) => new Blob([letter])),
        fc.array(fc.nat(2), { maxLength: 40, size: 'max' }),
      ),
      fc.array(tie('value')),
      fc.array(tie('value')).map((items) => new Set(items)),
      entries.map((pairs) => new Map(pairs)),
      entries.map((pairs) => Object.fromEntries(pairs)),
    ),
  };
});
const holds = (runs, ...parts) => fc.assert(fc.asyncProperty(...parts), seeded(runs));

test('edits make the later sequence of the earlier one', PROPERTY, () => {
  const digits = fc.array(fc.nat(2), { maxLength: 80, size: 'max' });
  return holds(1000, digits, digits, (before, after) => {
    for (const form of [(list) => [...list], (list) => list.join(''), (list) => Uint8Array.from(list)])
      expect(applyEdits(form(before), findEdits(form(before), form(after)))).toEqual(form(after));
  });
});

test.each([
  ['an item at the end', (list) => [...list, -1]],
  ['one taken from the start and one added', (list) => [...list.slice(1), -1]],
  ['one changed at each end', (list) => list.with(0, -1).with(999, -1)],
  ['one removed in the middle', (list) => list.toSpliced(500, 1)],
])('%s takes small edits', (_name, change) => {
  const list = Array.from({ length: 1000 }, (_, index) => index);
  expect(findEdits(list, change(list)).flatMap(([, , inserted]) => inserted).length).toBeLessThan(3);
});

test('patches make the later value of the earlier one, with its order of keys', PROPERTY, () =>
  holds(400, value, value, async (first, second) => {
    const [before, after] = [copyTree(first), copyTree(second)];
    const patched = applyPatches(copyTree(before), structuredClone(findPatches(before, after)));
    // A Blob is shared by its copies.
    const unshared = async (one) => fingerprint(decode(JSON.parse(JSON.stringify(await toJson(one)))));
    expect(await unshared(patched)).toBe(await unshared(after));
  }),
);

test('values come back from being packed, one after another and through JSON', PROPERTY, () =>
  holds(100, fc.array(value, { maxLength: 4 }), async (generated) => {
    const values = [...generated, zoo()];
    values.push([...values]);
    const [valueTable, graph, revived] = [new ValueTable(), new ValueGraph(), new ValueTable()];
    const packed = values.map((one, index) => valueTable.pack(one, index, values[index - 1]));
    const nodes = decode(JSON.parse(JSON.stringify(await toJson(packed)))).map((one, index) =>
      graph.unpack(one, index, graph.optionsForEvent(index, true)),
    );
    const back = nodes.map((node) => (Object(node) === node ? revived.revive(node) : node));
    expect(await fingerprint(back)).toBe(await fingerprint(values));
  }),
);

test('a message holds once what stands in it twice', PROPERTY, () =>
  holds(100, value, async (one) => {
    const copy = { text: 'x'.repeat(5000), one: storableCopy(one, '') };
    const message = JSON.stringify(withoutRepeats(await toJson([copy, copy.text, [copy]])));
    const [first, text, [second]] = decode(JSON.parse(message), true);
    expect([message.split(copy.text).length, text, first === second]).toEqual([2, copy.text, true]);
    expect(await toJson(first)).toEqual(await toJson(copy));
  }),
);
