import { type Dictionary, isRecord } from '../../values/dictionary.js';
import type { DataTest, TemplateText } from '../definition.js';
import { candidates, OPERATORS } from '../queries.js';
import type { Field } from './field.js';
import { loadTemplate } from './load-template.js';

const keysOf = (field: Field) =>
  Object.keys(isRecord(field.value) ? field.value : (field.mustBe('a mapping') ?? {}));

/** A condition: a template, or data. `self` is a step whose output is the condition's input. */
export function loadCondition(field: Field, self?: unknown[]): TemplateText | undefined {
  if (field.value === null && !field.written.text)
    field.warn(`"${field.key}" is empty, and so has no effect.`);
  if (!isRecord(field.value)) return loadTemplate(field);
  const steps: string[] = [];

  /** `reference` is a step and the path in its output. Without a step, it is a path in the condition's input. */
  const compare = (reference: string, query: Field): DataTest => {
    const [step = '', ...path] = reference.split('.');
    const isOwn = step === '' || self?.includes(step);
    if (!isOwn && step !== 'trigger') steps.push(step);
    const isQuery =
      query.key === 'query' || (isRecord(query.value) && keysOf(query).some((key) => key.startsWith('$')));
    const bare = isRecord(query.value) && !isQuery && keysOf(query).find((key) => `$${key}` in OPERATORS);
    if (bare) query.warn(`this compares with a mapping. Did you mean "$${bare}"?`);
    const wanted = isQuery
      ? keysOf(query).map((key) => [key, query.get(key).value] as const)
      : [['$eq', query.value] as const];
    for (const [key] of wanted) {
      if (!Object.hasOwn(OPERATORS, key))
        query.get(key).error(`"${key}" is not one of ${Object.keys(OPERATORS).join(', ')}`);
      else if (key.endsWith('in')) query.get(key).list();
    }
    const rest = path.filter(Boolean).join('.');
    return (input, outputOf) => {
      const source = isOwn ? input : outputOf(step);
      const values = candidates(source, rest);
      return wanted.every(([key, operand]) => OPERATORS[key]?.(values, operand));
    };
  };
  const load = (part: Field): DataTest => {
    const keys = keysOf(part).filter((key) => key !== 'query');
    if (keys.length === 0)
      part.error('a condition needs a ref with a query, a path with a value, "and" or "or"');
    const tests = keys.map((key): DataTest => {
      const member = part.get(key);
      if (key === 'ref') {
        const { step = '', path = '' } = (
          member.isMapping(['step', 'path']) ? member.value : {}
        ) as Dictionary;
        if (!part.get('query').isPresent) member.error('"query" is missing');
        return compare(`${step}.${path}`, part.get('query'));
      }
      if (key !== 'and' && key !== 'or') return compare(key, member);
      const inner = member.list().map(load);
      return (...args) => inner[key === 'and' ? 'every' : 'some']((test) => test(...args));
    });
    return (...args) => tests.every((test) => test(...args));
  };
  return { text: '', field, data: { test: load(field), steps } };
}
