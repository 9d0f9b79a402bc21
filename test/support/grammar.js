import fc from 'fast-check';

const HOLE = /<([a-z]+)>/;

/**
 * Text from a grammar. Each rule is a list of forms, in which `<name>` stands for another rule. The first
 * form of a rule must lead to an end: it is the one taken once `depth` is used up.
 */
export function textFrom(rules, start, depth) {
  const built = new Map();
  const form = (text, left) => {
    const pieces = text
      .split(HOLE)
      .map((piece, index) => (index % 2 ? rule(piece, left - 1) : fc.constant(piece)));
    return fc.tuple(...pieces).map((texts) => texts.join(''));
  };
  const rule = (name, left) => {
    const key = `${name} ${Math.max(left, 0)}`;
    const isFlat = rules[name].every((text) => !HOLE.test(text));
    if (!built.has(key)) {
      const forms = left > 0 || isFlat ? rules[name] : rules[name].slice(0, 1);
      built.set(key, fc.oneof({ withCrossShrink: true }, ...forms.map((text) => form(text, left))));
    }
    return built.get(key);
  };
  return fc.noBias(rule(start, depth));
}

/** Documents whose keys are few, so that random paths find something in them. */
export const documents = fc
  .letrec((tie) => ({
    scalar: fc.constantFrom(0, 1, 2, 3, -1, 1.5, '', 'a', 'b', 'Ab c', '2', true, false, null),
    value: fc.oneof(
      { maxDepth: 4, depthSize: 'large' },
      tie('scalar'),
      tie('object'),
      tie('list'),
      tie('records'),
    ),
    list: fc.array(tie('value'), { maxLength: 3 }),
    records: fc.array(fc.record({ a: tie('scalar'), b: tie('value'), n: fc.integer({ min: 0, max: 3 }) }), {
      maxLength: 4,
    }),
    object: fc
      .record(
        { a: tie('value'), b: tie('value'), c: tie('value'), n: fc.integer({ min: -1, max: 3 }) },
        { requiredKeys: ['a'] },
      )
      .map((object) => ({ ...object })),
    root: fc.oneof({ arbitrary: tie('object'), weight: 4 }, tie('records'), tie('list')),
  }))
  .root.map((document) => JSON.parse(JSON.stringify(document)));
