import { expect, test } from 'vitest';
import { outputOf } from '../../support/engine.js';

const workflow = (condition) => `steps:
  - { name: auth, template: '{ status: "ok", level: 3, tags: ["a"] }' }
  - name: group
    steps:
      - { name: near, template: "5" }
      - { name: test, condition: ${condition}, template: "true", else: { name: other, template: "false" } }`;

test.each([
  ['{ auth.status: ok }', true],
  ['{ auth.status: ok, trigger.n: 2 }', false],
  ['{ auth.tags: [a], near: 5, "auth.tags[0]": a }', true],
  ['{ auth.level: { $gt: 2, $lte: 3 } }', true],
  ['{ auth.none: null }', true],
  ['{ auth.none: { $ne: null } }', false],
  ['{ auth.level: { $nin: [null] } }', true],
  ['{ auth.tags: a }', true],
  ['{ auth.tags: { $in: [a] } }', true],
  ['{ auth.tags: { $in: [[a]] } }', true],
  ['{ auth.tags: { $nin: [a] } }', false],
  ['{ auth.tags: { $ne: a } }', false],
  ['{ auth: { $eq: { tags: [a], level: 3, status: ok } } }', true],
  ['{ auth.level: { $gt: "2" } }', false],
  ['{ ref: { step: auth, path: level }, query: { $gte: 3, $lt: 3 } }', false],
  ['{ ref: { step: trigger, path: n }, query: { $in: [1, 2], $nin: [2], $ne: 0, $eq: 1 } }', true],
  ['{ ref: { path: nothing }, query: { $lt: 1 } }', false],
  ['{ or: [{ near: 4 }, { and: [{ trigger.n: 1 }, { auth.level: 3 }] }] }', true],
  ['{ or: [{ near: 4 }, { and: [{ trigger.n: 1 }, { auth.level: 4 }] }] }', false],
])('%s is %s', async (condition, verdict) =>
  expect(await outputOf(workflow(condition), { n: 1 })).toBe(verdict),
);

test.each([
  ['$eq: 3', [3]],
  ['$ne: 3', [2, 4]],
  ['$gt: 3', [4]],
  ['$gte: 3', [3, 4]],
  ['$lt: 3', [2]],
  ['$lte: 3', [2, 3]],
  ['$in: [2, 4]', [2, 4]],
  ['$nin: [2, 4]', [3]],
])('of 2, 3 and 4, { %s } holds for %j', async (query, expected) => {
  const matching = [];
  for (const n of [2, 3, 4])
    if (await outputOf(workflow(`{ trigger.n: { ${query} } }`), { n })) matching.push(n);
  expect(matching).toEqual(expected);
});

test.each([
  ['{ later.status: ok }', '"later" is neither an earlier step'],
  ['{ auth.level: { $gtt: 1 } }', '"$gtt" is not one of'],
  ['{ auth.level: { $in: 1 } }', '"$in" must be a list'],
  ['{ ref: { step: auth } }', '"query" is missing'],
  ['{}', 'a condition needs'],
])('%s is refused', (condition, message) => expect(outputOf(workflow(condition))).rejects.toThrow(message));
