// biome-ignore-all lint/suspicious/noExplicitAny: without a schema, a workflow takes and gives anything
import { logger } from '../log/logger.js';
import { PATH, pathOf } from '../runtime/workflow-path.js';
import { ON_REGISTERED, TESTS_FIRST, wrapping } from '../workflow/code-marks.js';
import { warnOfUnknown } from '../workflow/problems/unknown-options.js';
import type { Binding } from '../workflow/types.js';
import { Assembly, type Body, type Recipe, writers } from './assembly.js';
import { checkId, idOf, toName } from './names.js';
import type {
  BuiltWorkflow,
  Condition,
  RunRule,
  SentAs,
  StandardSchema,
  Step,
  StepContext,
  WorkflowBuilder,
  WorkflowOptions,
} from './types.js';

const SCHEMAS = ['inputSchema', 'triggerSchema', 'outputSchema', 'stateSchema'];
const OPTIONS = ['id', 'description', ...SCHEMAS, 'initialState', 'runs', 'defaults', 'compensation'];

/** The binding of a `runs.key` that is a function. */
const KEY = 'runs/key';

const recipes = new WeakMap<object, Recipe>();

/** The result is a plain definition, as YAML would give it. */
function build(recipe: Recipe): BuiltWorkflow<never> {
  const { id, description, stateSchema, runs, defaults, compensation } = recipe.options;
  const bindings: Binding[] = [];
  const assembly = new Assembly(bindings, [], stateSchema);
  const retry = defaults?.retry && assembly.retry(defaults.retry, 'defaults');
  const steps = assembly.write(recipe);
  const isComputed = typeof runs?.key === 'function';
  if (isComputed) bindings.push({ name: KEY, value: runs.key });
  const rules = {
    ...(runs && { runs: isComputed ? { ...runs, key: `await $."${KEY}"(^)` } : runs }),
    ...(defaults && { defaults: { ...defaults, retry } }),
    ...(compensation && { compensation }),
  };
  const workflow = {
    name: id,
    description,
    templateType: 'jsontemplate',
    chain: true,
    ...rules,
    steps,
    bindings,
  };
  recipes.set(workflow, recipe);
  // If it is never registered, the engine says so of its id.
  let path = id;
  Object.defineProperties(workflow, {
    [ON_REGISTERED]: {
      value: (registered: string) => {
        path = registered;
      },
    },
    [PATH]: { get: () => path },
  });
  writers.set(workflow, (outer, name) => outer.nested(recipe, name));
  return Object.defineProperty(workflow, 'id', { value: id }) as BuiltWorkflow<never>;
}

/** The id under which it stands in a workflow. */
function stepId(step: unknown): string {
  if (typeof step === 'string' || writers.has(step as object)) return checkId(idOf(step as Step));
  const advice = typeof step === 'function' ? ' For a function, there is map().' : '';
  throw new TypeError(
    `A step comes from createStep() or commit(), or is the path of a registered workflow.${advice}`,
  );
}

type WaitOptions = { id?: string; prompt?: string | ((context: StepContext) => unknown) };

type Branch = readonly [Condition<any> | undefined, Step];

const always = (step: Step): Branch => [undefined, step];

function sideBySide(branches: readonly Branch[], options: unknown, method: string) {
  warnOfUnknown(options, [], `${method}()`);
  const ids = branches.map(([, step]) => stepId(step));
  const twin = ids.find((id, index) => ids.indexOf(id) < index);
  if (twin)
    throw new TypeError(
      `Steps side by side need different ids, and "${twin}" stands twice. Join the conditions, or make a copy.`,
    );
  return (assembly: Assembly, name: string): Body => {
    const parallel = branches.map(([condition, step], index) => ({
      name: ids[index] as string,
      ...(condition && { condition: assembly.condition(condition, `${ids[index]}/if`) }),
      ...assembly.body(step, ids[index] as string),
    }));
    for (const id of ids) assembly.places.set(id, `${name}.${id}`);
    return { parallel, ...(method === 'branch' && { [TESTS_FIRST]: true }) };
  };
}

/** Begins a workflow in which each step's output is the next one's input. */
export function createWorkflow<
  const Id extends string,
  In = any,
  Init = In,
  OutSchema extends StandardSchema | undefined = undefined,
  State = any,
  Rule extends RunRule = never,
>(
  given: WorkflowOptions<Id, In, Init, OutSchema, State, Rule>,
): WorkflowBuilder<
  { id: Id; in: In; sent: SentAs<In, Rule>; init: Init; outSchema: OutSchema; state: State },
  Init
> {
  if (typeof given?.id !== 'string') throw new TypeError('A workflow needs an id');
  warnOfUnknown(given, OPTIONS, `The workflow "${given.id}"`);
  if (given.triggerSchema && given.inputSchema)
    throw new TypeError('triggerSchema is another name for inputSchema. Give one of them.');
  const options = { ...given, inputSchema: given.inputSchema ?? given.triggerSchema };
  const parts: Recipe['parts'] = [];
  const add = (id: string, write: (assembly: Assembly, name: string) => Body): object => {
    parts.push((assembly) => {
      const name = assembly.claim(id);
      const step = { name, ...write(assembly, name) };
      assembly.places.set(id, name);
      return step;
    });
    return builder;
  };
  const loop =
    (key: 'while' | 'until') => (step: Step, condition: Condition<any>, bounds?: { max?: number }) => {
      const id = stepId(step);
      return add(id, (assembly, name) => ({
        repeat: {
          ...bounds,
          [key]: assembly.condition(condition, `${id}/${key}`, id),
          step: { name, ...assembly.body(step, name) },
        },
      }));
    };

  const builder = {
    // biome-ignore lint/suspicious/noThenProperty: it is the method's name, and it sees through `await`
    then(step: Step | string | ((value: unknown) => unknown), second?: { when?: Condition<any> }) {
      if (typeof step !== 'function' || typeof second !== 'function') {
        const [id, when] = [stepId(step), second?.when];
        if (typeof second === 'function')
          logger.warn('then() ignores a function after the step. Write then(step, { when }).');
        warnOfUnknown(second, ['when'], 'then()');
        return add(id, (assembly, name) => ({
          ...(when !== undefined && { condition: assembly.condition(when, `${id}/when`) }),
          ...assembly.body(step as Step, name),
        }));
      }
      // `await` has passed its resolver, which takes the builder for a value only while that has no `then`.
      const { then } = builder;
      Reflect.deleteProperty(builder, 'then');
      try {
        return step(builder);
      } finally {
        Object.assign(builder, { then });
      }
    },
    map(convert: (context: StepContext) => unknown, { id = 'map', ...extra } = {}) {
      warnOfUnknown(extra, ['id'], 'map()');
      if (typeof convert !== 'function') throw new TypeError('map() takes a function');
      const call = wrapping(convert, (context: StepContext) => convert(context));
      return add(checkId(id), (assembly) => assembly.functionStep(id, call));
    },
    parallel: (steps: Step[], extra?: object) =>
      add('parallel', sideBySide(steps.map(always), extra, 'parallel')),
    branch: (branches: Branch[], extra?: object) => add('branch', sideBySide(branches, extra, 'branch')),
    dowhile: loop('while'),
    dountil: loop('until'),
    foreach: (step: Step | string, limits?: { concurrency?: number }) =>
      add(stepId(step), (assembly, name) => ({
        foreach: { ...limits, step: { name, ...assembly.body(step, name) } },
      })),
    sleep(sleep: number | string, extra?: object) {
      warnOfUnknown(extra, [], 'sleep()');
      return add('sleep', () => ({ sleep }));
    },
    waitFor: (signal: string, { id = toName(signal), prompt, ...rules }: WaitOptions = {}) =>
      add(checkId(id), (assembly) => ({
        waitFor: {
          signal,
          ...rules,
          ...(typeof prompt === 'function'
            ? { promptTemplate: assembly.template(`${id}/prompt`, (context) => prompt(context)) }
            : prompt !== undefined && { prompt }),
        },
      })),
    child(workflow: BuiltWorkflow | string, { id, ...rules }: { id?: string; wait?: boolean } = {}) {
      if (typeof workflow !== 'string' && !recipes.has(workflow))
        throw new TypeError('child() takes what commit() has returned, or the path of a registered workflow');
      return add(checkId(id ?? idOf(workflow)), () => ({
        child: {
          ...rules,
          // It is read at first use, so the two workflows can be registered in either order.
          get path() {
            return pathOf(workflow);
          },
        },
      }));
    },
    commit: () => build({ options, parts: [...parts] }),
  };
  const unfinished = {
    get() {
      throw new TypeError(`The workflow "${options.id}" is unfinished. Register what its commit() returns.`);
    },
  };
  // The engine and the runtime read these if they are given the builder itself.
  return Object.defineProperties(builder, { steps: unfinished, [PATH]: unfinished }) as never;
}

/** The same workflow under another id, which lets it be a step twice in one `parallel`. */
export function cloneWorkflow<const Id extends string, In, Out, Sent = In>(
  workflow: BuiltWorkflow<string, In, Out, Sent>,
  { id, ...extra }: { id: Id },
): BuiltWorkflow<Id, In, Out, Sent> {
  warnOfUnknown(extra, ['id'], 'cloneWorkflow()');
  const recipe = recipes.get(workflow);
  if (!recipe) throw new TypeError('cloneWorkflow takes what commit() has returned');
  return build({ ...recipe, options: { ...recipe.options, id } });
}
