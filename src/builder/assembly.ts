import { type Dictionary, isRecord } from '../templates/values.js';
import { baseNameOf } from '../workflow/paths.js';
import type { Binding, ExecutionBindings, Step as Written } from '../workflow/types.js';
import { type Surroundings, stepContext, validated } from './step-context.js';
import type { Condition, StandardSchema, Step, StepContext, WorkflowOptions } from './types.js';

/** How a step or a built workflow writes itself into a definition. */
export type Writer = (assembly: Assembly, name: string) => Omit<Written, 'name'>;

export interface Recipe {
  options: WorkflowOptions<string, unknown, unknown, unknown, unknown>;
  parts: ((assembly: Assembly) => Written)[];
}

export const writers = new WeakMap<object, Writer>();

/** Writes one workflow's list of steps. Its functions become bindings, whose names stay the same from one version to the next. */
export class Assembly implements Surroundings {
  readonly groups: string[];
  readonly places = new Map<string, string[]>();
  readonly stateSchema: StandardSchema | undefined;
  private readonly bindings: Binding[];
  private readonly names = new Set<string>();

  constructor(bindings: Binding[], groups: string[], stateSchema: StandardSchema | undefined) {
    this.bindings = bindings;
    this.groups = groups;
    this.stateSchema = stateSchema;
  }

  write({ options: { inputSchema, outputSchema, stateSchema }, parts }: Recipe): Written[] {
    const steps: Written[] = [];
    if (inputSchema || stateSchema || this.groups.length > 0) {
      const begin = async ({ inputData, runtimeContext, state }: StepContext) => {
        // The state starts with the schema's defaults, if it can do without being set.
        const initial = await stateSchema?.['~standard'].validate(state);
        if (initial && !initial.issues)
          runtimeContext.set('state', { ...state, ...(initial.value as Dictionary) });
        return validated(inputSchema, inputData, 'input');
      };
      steps.push({ name: this.claim('trigger'), ...this.functionStep('trigger', begin) });
    }
    steps.push(...parts.map((part) => part(this)));
    if (!outputSchema) return steps;
    const name = this.claim('output');
    return [
      ...steps,
      { name, ...this.functionStep(name, ({ inputData }) => validated(outputSchema, inputData, 'output')) },
    ];
  }

  /** A workflow inside this one is a group, and shares its state. */
  nested(recipe: Recipe, name: string): Omit<Written, 'name'> {
    const inner = new Assembly(
      this.bindings,
      [...this.groups, name],
      recipe.options.stateSchema ?? this.stateSchema,
    );
    return { chain: true, steps: inner.write(recipe) };
  }

  /** A name that no sibling has yet. From now on `id` means this step. */
  claim(id: string): string {
    let name = id;
    for (let number = 2; this.names.has(name); number++) name = `${id}-${number}`;
    this.names.add(name);
    this.places.set(id, [name]);
    return name;
  }

  body(step: Step | string, name: string): Omit<Written, 'name'> {
    if (typeof step === 'string') return { externalWorkflow: { path: step } };
    const write = writers.get(step);
    if (!write)
      throw new TypeError(
        'A step comes from createStep() or commit(), or is the path of a registered workflow',
      );
    return write(this, name);
  }

  functionStep(name: string, call: (context: StepContext) => unknown): { functionName: string } {
    return { functionName: this.bind(name, async (context) => ({ output: await call(context) })) };
  }

  condition(
    condition: Condition<StepContext & { iterationCount: number }>,
    name: string,
  ): Written['condition'] {
    if (typeof condition !== 'function') return this.withStepNames(condition) as Written['condition'];
    const test = (context: StepContext) =>
      condition(Object.assign(context, { iterationCount: context.iteration ?? 0 }));
    return `await $.${this.bind(`${name}_condition`, test)}(^, $)`;
  }

  private withStepNames(condition: Dictionary): Dictionary {
    const locate = (id: string) => this.places.get(id)?.join('.') ?? id;
    const convert = ([key, value]: [string, unknown]) => {
      if (key === 'and' || key === 'or')
        return [key, (value as Dictionary[]).map((inner) => this.withStepNames(inner))];
      if (key === 'ref' && isRecord(value) && value.step)
        return [key, { ...value, step: locate(idOf(value.step as Step)) }];
      return [key.includes('.') ? key.replace(/^[^.]+/, locate) : key, value];
    };
    return Object.fromEntries(Object.entries(condition).map(convert));
  }

  private bind(label: string, call: (context: StepContext) => unknown): string {
    let name = ['step', ...this.groups, label].join('_').replace(/\W/g, '_');
    while (this.bindings.some((binding) => binding.name === name)) name += '_';
    const value = (input: unknown, bindings: ExecutionBindings) => call(stepContext(input, bindings, this));
    this.bindings.push({ name, value });
    return name;
  }
}

export function idOf(step: Step | string): string {
  return typeof step === 'string' ? baseNameOf(step) : step?.id;
}
