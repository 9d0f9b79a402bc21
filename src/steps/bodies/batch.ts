import { adopt, after, type Eventual } from '../../templates/eventual.js';
import type { BatchDefinition, NameAt } from '../../workflow/definition.js';
import { BatchError } from '../../workflow/errors.js';
import type { ExecutionBindings, StepOutput } from '../../workflow/types.js';
import { type Compiler, withBinding } from '../compiler.js';
import { withCondition } from '../modifiers/condition.js';
import { catching, startAll } from '../state/elements.js';
import { withFrame } from '../state/frame.js';
import { type Action, type RunStep, type Scope, traitsOf } from '../state/scope.js';
import { asHostWork } from '../state/work.js';
import { compileValue } from '../template.js';

interface Batch {
  key: unknown;
  items: unknown[];
  indices: number[];
}

/** The original's measure: the UTF-8 bytes of an object's JSON, and an estimate of memory for the rest. */
function sizeOf(item: unknown): number {
  if (typeof item === 'string') return 12 + 4 * Math.ceil(item.length / 4);
  if (typeof item === 'number') return 8;
  if (typeof item === 'boolean') return 4;
  if (typeof item !== 'object' || item === null) return 0;
  return new TextEncoder().encode(
    JSON.stringify(item, (_key, value) => (value === undefined ? 'undefined' : value)),
  ).length;
}

function pack(results: StepOutput[], { key, maxLength, maxSize }: BatchDefinition): Batch[] {
  const batches: Batch[] = [];
  let size = 0;
  results.forEach(({ skipped, output }, index) => {
    if (skipped) return;
    const itemSize = maxSize === Infinity ? 0 : sizeOf(output);
    let batch = batches.at(-1);
    if (!batch || batch.items.length + 1 > maxLength || size + itemSize > maxSize) {
      batch = { items: [], indices: [], key };
      batches.push(batch);
      size = 0;
    }
    batch.items.push(output);
    batch.indices.push(index);
    size += itemSize;
  });
  return batches;
}

/** Batching may neither lose an item nor send one twice. */
function checkBatches(batches: unknown, itemCount: number): StepOutput {
  if (!Array.isArray(batches)) throw new BatchError('batch step requires array output from batch executor');
  const uses = new Array<number>(itemCount).fill(0);
  let total = 0;
  for (const { key, items, indices } of batches as Partial<Batch>[]) {
    if (!key) throw new BatchError('batch step requires batch executor to return key for each batch result');
    if (!Array.isArray(indices) || indices.length !== items?.length) {
      throw new BatchError('batch step requires batch executor to return same number of items and indices');
    }
    for (const index of indices) uses[index] = (uses[index] ?? 0) + 1;
    total += indices.length;
  }
  const wrong = uses.findIndex((count, index) => count !== Number(index < itemCount));
  if (wrong >= 0) {
    const isMissingTail = uses.slice(wrong).every((count) => count === 0) && total === wrong;
    const rule = isMissingTail
      ? 'batch executor to return same number of items as input'
      : 'return all indices';
    throw new BatchError(`batch step requires ${rule}: item ${wrong} is in ${uses[wrong] ?? 0} batches`);
  }
  return { output: batches };
}

function batchStep(makeBatches: (items: unknown[], scope: Scope) => unknown): RunStep {
  return (input, scope) => {
    if (!Array.isArray(input)) throw new BatchError('batch step requires array input');
    return after(makeBatches(input, scope), (batches) => checkBatches(batches, input.length));
  };
}

export function compileBatches(definitions: BatchDefinition[], compiler: Compiler): Action {
  const selectors = definitions.map(({ filter, map }) => {
    const wrap = (output: unknown) => ({ output });
    const mapper: Action = map ? compileValue(map, compiler, wrap) : { run: wrap, traits: 0 };
    return filter ? withCondition(mapper, filter, undefined, compiler) : mapper;
  });
  const run = batchStep((items, outer) => {
    // A filter is no step: the start that is recorded for this place is not its own.
    const scope = withFrame(outer, { journal: undefined });
    const failures: unknown[] = [];
    const noteFailure = (error: unknown) => {
      failures.push(error);
      return {};
    };
    const selections = startAll(
      selectors.length,
      (position): Eventual<StepOutput[]> => {
        const { run: select } = selectors[position] as Action;
        return startAll(items.length, (index) => catching(select, items[index], scope, noteFailure), scope);
      },
      scope,
    );
    return after(selections, (results) => {
      if (failures.length > 0) throw failures[0];
      return definitions.flatMap((definition, position) =>
        pack(results[position] as StepOutput[], definition),
      );
    });
  });
  return { run, traits: traitsOf(...selectors) };
}

export function compileBatchExecutor(name: NameAt, compiler: Compiler): Action {
  type Executor = { execute(items: unknown[], bindings: ExecutionBindings): unknown };
  return withBinding(
    name,
    compiler,
    { complaint: 'Invalid batch executor', method: 'execute' },
    (executor: Executor) => {
      const { run, traits } = asHostWork((items, bindings) =>
        adopt(executor.execute(items as unknown[], bindings)),
      );
      return { run: batchStep(run), traits };
    },
  );
}
