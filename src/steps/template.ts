import { after } from '../templates/eventual.js';
import { jsonataPart } from '../templates/jsonata.part.js';
import { TemplateType } from '../templates/template.js';
import { TemplateError } from '../templates/template-error.js';
import type { Watcher } from '../templates/watcher.js';
import { type Dictionary, isPlainObject } from '../values/dictionary.js';
import { isBuiltIn } from '../workflow/built-in-bindings.js';
import type { DataTest, TemplateText, TemplateUse } from '../workflow/definition.js';
import { ReturnResultError } from '../workflow/errors.js';
import { codedError } from '../workflow/statuses.js';
import { compileText, type Evaluator, offsetOf } from './compile-text.js';
import { type Compiler, type RunTemplate, unavailable } from './compiler.js';
import { explainUnbound } from './mistakes/explain-unbound.js';
import { type Action, HANDS_BINDINGS, HAS_EFFECTS, NEEDS_FRAME, SETS_CONTEXT } from './state/action.js';
import { LOG_BINDINGS } from './state/run-info.js';
import { sourcePositions } from './state/step-errors.js';
import { asWork } from './state/work.js';

function holdsCode(value: unknown, seen: Set<unknown>): boolean {
  if (typeof value === 'function') return !isBuiltIn(value);
  if (typeof value !== 'object' || value === null || seen.has(value)) return false;
  if (!Array.isArray(value) && !isPlainObject(value)) return true;
  seen.add(value);
  return Object.values(value).some((member) => holdsCode(member, seen));
}

function mayCallHost({ reads, readsAll }: Evaluator, bindings: Dictionary): boolean {
  const seen = new Set();
  return [...(readsAll ? Object.keys(bindings) : reads)].some(
    (name) => Object.hasOwn(bindings, name) && holdsCode(bindings[name], seen),
  );
}

function recover(error: unknown, template: TemplateText, compiler: Compiler, bindings: Dictionary): unknown {
  if (error instanceof ReturnResultError) return error.result;
  const isAssertion = error instanceof TemplateError && (error as { token?: unknown }).token === 'assert';
  const thrown = isAssertion ? codedError(error.message, error.code, 400) : error;
  if (!(thrown instanceof Error)) throw thrown;
  // One that has an origin came through a binding, from a template that has explained it.
  const offset = sourcePositions.has(thrown)
    ? undefined
    : explainUnbound(thrown, template, compiler, bindings);
  sourcePositions.set(thrown, () => template.field.locate(offset ?? offsetOf(error, template.text)));
  throw thrown;
}

function requireFinite(value: unknown): unknown {
  if (typeof value !== 'number' || Number.isFinite(value)) return value;
  throw new TemplateError(
    `Number out of range: the result is ${value}. Was something divided by zero?`,
    'D1001',
  );
}

/** Notes the bindings that a template reads, and says which it read when the run began but cannot any more. */
function lostBinding({ reads }: Evaluator, { file, bindings, needs, formerBindings }: Compiler) {
  const names = [...reads];
  for (const name of names) if (Object.hasOwn(bindings, name)) needs.bindings.add(`${file}:${name}`);
  return names.find((name) => !Object.hasOwn(bindings, name) && formerBindings?.has(`${file}:${name}`));
}

function toAction<Value>(use: TemplateUse, compiler: Compiler, finish: (value: unknown) => Value) {
  const template = compileText(use, compiler);
  if ('traits' in template) return template;
  const lost = lostBinding(template, compiler);
  if (lost !== undefined) return unavailable(`The binding "${lost}" is gone`);
  const { reads, readsAll, run: evaluate } = template;
  const finishLater = (result: Promise<unknown>, bindings: Dictionary) =>
    result.then(finish, (error) => finish(recover(error, use.template, compiler, bindings)));
  const run = (input: unknown, bindings: Dictionary, watcher?: Watcher) => {
    let result: unknown;
    try {
      result = evaluate(input, bindings, watcher);
    } catch (error) {
      result = recover(error, use.template, compiler, bindings);
    }
    return result instanceof Promise ? finishLater(result, bindings) : finish(result);
  };
  const readsRun =
    readsAll ||
    ['run', ...LOG_BINDINGS].some(
      (name) => reads.has(name) && (name === 'run' || isBuiltIn(compiler.bindings[name])),
    );
  return asWork(
    run,
    (mayCallHost(template, compiler.bindings) ? HAS_EFFECTS : 0) |
      (readsRun ? NEEDS_FRAME : 0) |
      (readsAll ? HANDS_BINDINGS : 0) |
      (reads.has('setContext') ? SETS_CONTEXT : 0),
  );
}

/** A template that gives a value. `wrap` turns that into what the caller needs. */
export function compileValue<Value>(
  text: TemplateText,
  compiler: Compiler,
  wrap: (value: unknown) => Value,
  mappings = false,
): Action<RunTemplate<Value>> {
  const use = { template: text, mayBeMappings: mappings };
  const custom = compiler.compileTemplate?.(use, compiler);
  if (custom) return { run: (input, scope) => after(custom(input, scope), wrap), traits: NEEDS_FRAME };
  const finish =
    compiler.templateType === TemplateType.JSONATA ? (value: unknown) => wrap(requireFinite(value)) : wrap;
  return toAction(use, compiler, finish);
}

/** A name means the nearest step that has it: a sibling, then one outside each group. */
function compileDataTest(test: DataTest, groups: string[]) {
  return asWork((input, { outputs, originalInput }) => {
    const levels = [outputs];
    for (const group of groups) levels.unshift(levels[0]?.[group]);
    levels.push({ trigger: originalInput });
    return test(input, (step) => levels.find((level) => Object.hasOwn(level, step))?.[step]);
  }, 0);
}

/** A template that decides, by its own language's idea of truth. */
export function compileCondition(text: TemplateText, compiler: Compiler): Action<RunTemplate<boolean>> {
  const use = { template: text, isCondition: true };
  const custom = compiler.compileTemplate?.(use, compiler);
  if (custom) return { run: custom as RunTemplate<boolean>, traits: NEEDS_FRAME };
  if (text.data) return compileDataTest(text.data.test, compiler.groups);
  const isTruthy = compiler.templateType === TemplateType.JSONATA && jsonataPart?.isTruthy;
  const finish = isTruthy ? (value: unknown) => isTruthy(requireFinite(value)) : Boolean;
  return toAction(use, compiler, finish);
}
