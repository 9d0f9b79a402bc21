import { adopt, after, type Eventual } from '../../templates/eventual.js';
import { checkBatches, packBatches } from '../../workflow/batches.js';
import type { BatchDefinition, NameAt } from '../../workflow/definition.js';
import { BatchError } from '../../workflow/errors.js';
import type { ExecutionBindings, StepOutput } from '../../workflow/types.js';
import { type Compiler, withBinding } from '../compiler.js';
import { withCondition } from '../modifiers/condition.js';
import { type Action, PASSES_ON, traitsOf } from '../state/action.js';
import { catching, startAll } from '../state/elements.js';
import { withFrame } from '../state/frame.js';
import type { RunStep, Scope } from '../state/scope.js';
import { asHostWork } from '../state/work.js';
import { compileValue } from '../template.js';

function pack(results: StepOutput[], { key, maxLength, maxSize }: BatchDefinition) {
  const entries = results.flatMap(({ skipped, output }, index): [number, unknown][] =>
    skipped ? [] : [[index, output]],
  );
  return packBatches(entries, key, maxLength, maxSize);
}

function batchStep(makeBatches: (items: unknown[], scope: Scope) => unknown): RunStep {
  return (input, scope) => {
    if (!Array.isArray(input)) throw new BatchError('batch step requires array input');
    return after(makeBatches(input, scope), (batches) => ({ output: checkBatches(batches, input.length) }));
  };
}

export function compileBatches(definitions: BatchDefinition[], compiler: Compiler): Action {
  const selectors = definitions.map(({ filter, map }) => {
    const wrap = (output: unknown) => ({ output });
    const mapper: Action = map ? compileValue(map, compiler, wrap) : { run: wrap, traits: PASSES_ON };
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
