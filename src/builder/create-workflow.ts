// biome-ignore-all lint/suspicious/noExplicitAny: without a schema, a workflow takes and gives anything
import type { Binding, Step as Written } from '../workflow/types.js';
import { Assembly, idOf, type Recipe, writers } from './assembly.js';
import type { BuiltWorkflow, Condition, Step, WorkflowBuilder, WorkflowOptions } from './types.js';

const recipes = new WeakMap<object, Recipe>();

/** The result is a plain definition, as YAML would give it. */
function build(recipe: Recipe): BuiltWorkflow<never> {
  const { id, description, stateSchema } = recipe.options;
  const bindings: Binding[] = [];
  const steps = new Assembly(bindings, [], stateSchema).write(recipe);
  const workflow = { name: id, description, templateType: 'jsontemplate', chain: true, steps, bindings };
  recipes.set(workflow, recipe);
  writers.set(workflow, (assembly, name) => assembly.nested(recipe, name));
  return Object.defineProperty(workflow, 'id', { value: id }) as BuiltWorkflow<never>;
}

type Branch = readonly [Condition<any> | undefined, Step];

function writeBranches(assembly: Assembly, name: string, branches: readonly Branch[]): Omit<Written, 'name'> {
  const parallel = branches.map(([condition, step]) => ({
    name: idOf(step),
    ...(condition && { condition: assembly.condition(condition, idOf(step)) }),
    ...assembly.body(step, idOf(step)),
  }));
  for (const member of parallel) assembly.places.set(member.name, [name, member.name]);
  return { parallel };
}

/** Begins a workflow in which each step's output is the next one's input. */
export function createWorkflow<const Id extends string, In = any, Init = In, Out = unknown, State = any>(
  options: WorkflowOptions<Id, In, Init, Out, State>,
): WorkflowBuilder<Id, In, Init, Init, Out, State> {
  if (typeof options?.id !== 'string') throw new TypeError('A workflow needs an id');
  const parts: Recipe['parts'] = [];
  const add = (id: string, write: (assembly: Assembly, name: string) => Omit<Written, 'name'>): object => {
    parts.push((assembly) => {
      const name = assembly.claim(id);
      return { name, ...write(assembly, name) };
    });
    return builder;
  };
  const loop =
    (key: 'while' | 'until') => (step: Step, condition: Condition<any>, bounds?: { max?: number }) =>
      add(idOf(step), (assembly, name) => ({
        repeat: {
          ...bounds,
          [key]: assembly.condition(condition, name),
          step: { name, ...assembly.body(step, name) },
        },
      }));

  const builder = {
    // biome-ignore lint/suspicious/noThenProperty: it is the method's name, and it sees through `await`
    then(step: Step | string | ((value: unknown) => unknown)) {
      if (typeof step !== 'function') return add(idOf(step), (assembly, name) => assembly.body(step, name));
      // `await` has passed its resolver, which takes the builder for a value only while that has no `then`.
      const { then } = builder;
      Reflect.deleteProperty(builder, 'then');
      try {
        return step(builder);
      } finally {
        Object.assign(builder, { then });
      }
    },
    map: (convert: () => unknown, { id = 'map' } = {}) =>
      add(id, (assembly, name) => assembly.functionStep(name, convert)),
    parallel: (steps: Step[]) =>
      add('parallel', (assembly, name) =>
        writeBranches(
          assembly,
          name,
          steps.map((step) => [undefined, step]),
        ),
      ),
    branch: (branches: Branch[]) =>
      add('branch', (assembly, name) => writeBranches(assembly, name, branches)),
    dowhile: loop('while'),
    dountil: loop('until'),
    foreach: (step: Step | string, limits?: { concurrency?: number }) =>
      add(idOf(step), (assembly, name) => ({
        foreach: { ...limits, step: { name, ...assembly.body(step, name) } },
      })),
    sleep: (sleep: number | string) => add('sleep', () => ({ sleep })),
    waitFor: (signal: string, { id = signal.replace(/[^\w-]/g, '-'), ...rules } = {}) =>
      add(id, () => ({ waitFor: { signal, ...rules } })),
    commit: () => build({ options, parts: [...parts] }),
  };
  return builder as never;
}

/** The same workflow under another id, which lets it be a step twice in one `parallel`. */
export function cloneWorkflow<const Id extends string, In, Out>(
  workflow: BuiltWorkflow<string, In, Out>,
  { id }: { id: Id },
): BuiltWorkflow<Id, In, Out> {
  const recipe = recipes.get(workflow);
  if (!recipe) throw new TypeError('cloneWorkflow takes what commit() has returned');
  return build({ ...recipe, options: { ...recipe.options, id } });
}
