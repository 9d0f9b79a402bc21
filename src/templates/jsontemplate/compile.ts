import { Budget, explainStackOverflow } from '../budget.js';
import { adopt } from '../eventual.js';
import type { Limits } from '../limits.js';
import type { CompiledTemplate } from '../template.js';
import { type Dictionary, isRecord, messageOf } from '../values.js';
import type { Node } from './ast.js';
import { finishWaiting, Wait } from './code.js';
import { compileNode } from './compile-node.js';
import { compileBody } from './control.js';
import { Evaluation, Frame } from './frame.js';
import { parse } from './parse.js';
import { Scope, syntaxError, type Unit } from './scope.js';

export type PathType = 'simple' | 'rich' | 'json';

export interface JsonTemplateOptions {
  limits: Limits;
  compileTimeBindings?: Dictionary;
  defaultPathType?: PathType;
  /** The source is a JSON list of mappings. */
  mappings?: boolean;
}

export function compileJsonTemplate(source: string, options: JsonTemplateOptions): CompiledTemplate {
  const { limits, compileTimeBindings, mappings, defaultPathType = mappings ? 'json' : 'simple' } = options;
  const evaluateNow = (expression: Node, bindings: Dictionary) => {
    const value = compileTree(expression, limits, 'function').run({}, bindings);
    if (value === undefined || typeof value === 'function') {
      throw syntaxError('A {{ }} expression gave no value that can be written into the template');
    }
    return value;
  };
  try {
    const context = { budget: new Budget(limits), evaluateNow };
    const tree = parse(
      mappings ? readMappings(source) : source,
      { compileTimeBindings, defaultPathType },
      context,
    );
    return compileTree(tree, limits, 'template');
  } catch (error) {
    throw explainStackOverflow(error);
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

function compileTree(tree: Node, limits: Limits, kind: 'template' | 'function'): CompiledTemplate {
  const unit: Unit = { compileNode, reads: new Set() };
  const scope = new Scope(unit, kind, undefined, [tree]);
  const { run: body } = compileBody(tree, scope);
  const noArguments = Object.freeze([]) as never[];
  const run = (input: unknown = {}, bindings: Dictionary) => {
    const frame = new Frame(
      undefined,
      new Evaluation(limits, input, bindings),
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
  return { run, reads: unit.reads };
}
