import { type Clock, systemClock } from '../../platform/clock.js';
import { type Dictionary, isRecord, messageOf } from '../../values/dictionary.js';
import { Budget, explainStackOverflow, type Usage } from '../budget.js';
import { adopt } from '../eventual.js';
import type { Limits } from '../limits.js';
import { referencesBefore } from '../reference.js';
import { entry } from '../sites.js';
import { type CompiledTemplate, TemplateType } from '../template.js';
import { TextCache } from '../text-cache.js';
import { tiered } from '../tiers.js';
import type { Node } from './ast.js';
import { compileNode } from './compile-node.js';
import { compileBody } from './control.js';
import { Evaluation, Frame } from './frame.js';
import { finishWaiting, Wait } from './interrupts.js';
import { parse } from './parse.js';
import { Scope, syntaxError, type Unit } from './scope.js';

export type PathType = 'simple' | 'rich' | 'json';

interface JsonTemplateOptions {
  limits: Limits;
  clock?: Clock;
  compileTimeBindings?: Dictionary;
  defaultPathType?: PathType;
  /** The source is a JSON list of mappings. */
  mappings?: boolean;
}

/** A `{{ }}`, and the JSON of what it gave. */
interface Insertion {
  evaluate: CompiledTemplate['run'];
  json: string;
}

const compiled = /* @__PURE__ */ new TextCache<{
  template: CompiledTemplate;
  insertions: Insertion[];
  clock: Clock;
}>();

/** Whether each gives what it gave before. The values go to `values`, so that none is worked out twice. */
function areUnchanged(insertions: Insertion[], bindings: Dictionary, values: unknown[]): boolean {
  try {
    return insertions.every(({ evaluate, json }) => {
      values.push(evaluate({}, bindings));
      return JSON.stringify(values.at(-1)) === json;
    });
  } catch {
    // The parser meets the same error, and knows its place.
    return false;
  }
}

export function compileJsonTemplate(source: string, options: JsonTemplateOptions): CompiledTemplate {
  const {
    limits,
    clock = systemClock,
    compileTimeBindings = {},
    mappings,
    defaultPathType = mappings ? 'json' : 'simple',
  } = options;
  const isCached = !mappings && defaultPathType === 'simple';
  const known = isCached && compiled.get(source, limits);
  const values: unknown[] = [];
  if (known && known.clock === clock && areUnchanged(known.insertions, compileTimeBindings, values))
    return known.template;

  const insertions: Insertion[] = [];
  const atCompileTime: Unit = { compileNode, clock, references: [] };
  const inserted = () => atCompileTime.references.map((one) => ({ ...one, isAtCompileTime: true }));
  const evaluateNow = (expression: Node, bindings: Dictionary) => {
    const scope = new Scope(atCompileTime, 'function', undefined, [expression]);
    const run = compileTree(expression, scope, limits);
    // A `{{ }}` in inserted text gets no bindings.
    const evaluate: typeof run = bindings === compileTimeBindings ? run : () => run({}, {});
    const value = values.length > 0 ? values.shift() : evaluate({}, bindings);
    if (value === undefined || typeof value === 'function') {
      throw syntaxError('A {{ }} expression gave no value that can be written into the template');
    }
    insertions.push({ evaluate, json: JSON.stringify(value) });
    return value;
  };
  try {
    const context = { budget: new Budget(limits), evaluateNow };
    const tree = parse(
      mappings ? readMappings(source) : source,
      { compileTimeBindings, defaultPathType },
      context,
    );
    let references: Unit['references'] = [];
    const run = tiered((usage) => {
      references = [];
      const scope = new Scope({ compileNode, clock, references }, 'template', undefined, [tree]);
      return compileTree(tree, scope, limits, usage);
    });
    const template = {
      run,
      syntax: { language: TemplateType.JSON_TEMPLATE, tree },
      references: [...inserted(), ...references],
      reads: new Set(references.flatMap(({ names, countsAsAll }) => (countsAsAll ? [] : names.slice(0, 1)))),
      readsAll: references.some(({ countsAsAll }) => countsAsAll),
    };
    if (isCached) compiled.set(source, limits, { template, insertions, clock });
    return template;
  } catch (thrown) {
    const error = explainStackOverflow(thrown);
    referencesBefore.set(Object(error), inserted());
    throw error;
  }
}

function readMappings(source: string): unknown[] {
  let mappings: unknown;
  try {
    mappings = JSON.parse(source);
  } catch (error) {
    throw syntaxError(`Invalid mapping: the list of mappings is not JSON: ${messageOf(error)}`);
  }
  if (Array.isArray(mappings) && mappings.every(isRecord)) return mappings;
  throw syntaxError('Invalid mapping: expected a list like [{ "from": "$.a", "to": "$.b" }]');
}

function rethrow(error: unknown): never {
  throw explainStackOverflow(error);
}

function compileTree(tree: Node, scope: Scope, limits: Limits, usage?: Usage): CompiledTemplate['run'] {
  const body = entry(compileBody(tree, scope).run);
  const noArguments = Object.freeze([]) as never[];
  return (input: unknown = {}, bindings, watcher) => {
    const frame = new Frame(
      undefined,
      new Evaluation(limits, usage, input, bindings, watcher),
      scope.newSlots(),
      noArguments,
      undefined,
    );
    try {
      const outcome = body(input, frame);
      const result = outcome instanceof Wait ? finishWaiting(outcome) : adopt(outcome);
      return result instanceof Promise ? result.catch(rethrow) : result;
    } catch (error) {
      return rethrow(error);
    }
  };
}
