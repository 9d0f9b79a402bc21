import { logger } from '../log/logger.js';
import { type Dictionary, isRecord } from '../values/dictionary.js';
import { STANDS_FOR_INPUT, wrapping } from '../workflow/code-marks.js';
import type { Binding, ExecutionBindings, Step as Written } from '../workflow/types.js';
import { idOf, TRIGGER, withoutSuffix, withSuffix } from './names.js';
import { startingState, validated } from './schemas.js';
import { stepContext } from './step-context.js';
import type { Condition, Retry, StandardSchema, Step, StepContext, WorkflowOptions } from './types.js';

export type Body = Omit<Written, 'name'>;

/** How a step or a built workflow writes itself into a definition. */
type Writer = (assembly: Assembly, name: string) => Body;

export interface Recipe {
  options: WorkflowOptions<string>;
  parts: ((assembly: Assembly) => Written)[];
}

export const writers = new WeakMap<object, Writer>();

type Call = (context: StepContext, bindings: ExecutionBindings) => unknown;

const OUTPUT_CHECK = 'outputSchema';

/** Writes one workflow's list of steps. Its functions become bindings, named by their steps' ids. */
export class Assembly {
  /** For conditions that are data: the path to the output of each step so far. */
  readonly places = new Map<string, string>();
  private readonly names = new Set<string>();
  private readonly bound = new Map<object, string>();

  constructor(
    private readonly bindings: Binding[],
    readonly groups: string[],
    private readonly stateSchema: StandardSchema | undefined,
  ) {}

  write({
    options: { inputSchema, outputSchema, stateSchema, initialState, defaults },
    parts,
  }: Recipe): Written[] {
    const begin: Call = async ({ inputData }, { context }) => {
      context.state = { ...(await startingState(stateSchema, initialState)), ...context.state };
      return validated(inputSchema, inputData, 'input');
    };
    // A value that does not fit a schema would not fit it the next time either.
    const once = defaults?.retry && { retry: { attempts: 1 } };
    // Both are bound even if unused, for a run that began while there was a schema.
    const first = { ...this.functionStep(TRIGGER, begin), [STANDS_FOR_INPUT]: true };
    const last = this.functionStep(OUTPUT_CHECK, ({ inputData }) =>
      validated(outputSchema, inputData, 'output'),
    );
    const steps = parts.map((part) => part(this));
    // If every step is skipped, the first one's output, which is the input, is the workflow's.
    const maySkipAll = steps.length > 0 && steps.every((step) => 'condition' in step);
    const hasFirst = inputSchema || stateSchema || initialState || this.groups.length > 0 || maySkipAll;
    return [
      ...(hasFirst ? [{ name: TRIGGER, ...first, ...once }] : []),
      ...steps,
      ...(outputSchema ? [{ name: this.claim(OUTPUT_CHECK), ...last, ...once }] : []),
    ];
  }

  /** A workflow inside this one is a group, and shares its state. */
  nested(recipe: Recipe, name: string): Body {
    const { id, runs, defaults, compensation } = recipe.options;
    if (runs || defaults || compensation)
      logger.warn(
        `The workflow "${id}" is a step here, so its runs, defaults and compensation are ignored. With child() they apply.`,
      );
    const inner = new Assembly(
      this.bindings,
      [...this.groups, name],
      recipe.options.stateSchema ?? this.stateSchema,
    );
    return { chain: true, steps: inner.write(recipe) };
  }

  /** A name that no sibling has yet. */
  claim(id: string): string {
    let name = id;
    for (let number = 2; this.names.has(name); number++) name = withSuffix(id, number);
    this.names.add(name);
    return name;
  }

  body(step: Step | string, name: string): Body {
    return typeof step === 'string'
      ? { externalWorkflow: { path: step } }
      : (writers.get(step) as Writer)(this, name);
  }

  /** Every use of one `source` gets the same binding, so adding a use renames nothing. */
  functionStep(
    name: string,
    call: Call,
    source: object = call,
    stateSchema = this.stateSchema,
  ): { functionName: string } {
    const wrapped: Call = async (context, bindings) => ({ output: await call(context, bindings) });
    const functionName = this.bound.get(source) ?? this.bind(name, wrapping(call, wrapped), stateSchema);
    this.bound.set(source, functionName);
    return { functionName };
  }

  /** `looped` is the id of the step whose output is the condition's input. */
  condition(
    condition: Condition<StepContext & { iterationCount: number }>,
    label: string,
    looped?: string,
  ): Written['condition'] {
    if (typeof condition === 'boolean' || typeof condition === 'string') return condition;
    if (typeof condition !== 'function') return this.withStepNames(condition, looped);
    const test: Call = (context) => {
      const { inputData, iteration = 0, getStepResult: getEarlier } = context;
      const getStepResult = (step: Step | string) => (idOf(step) === looped ? inputData : getEarlier(step));
      return condition(Object.assign(context, { iterationCount: iteration, getStepResult }));
    };
    return this.template(label, test);
  }

  /** A template that gives what the function does. */
  template(label: string, call: Call): string {
    return `await $.${JSON.stringify(this.bind(label, call, this.stateSchema))}(^, $)`;
  }

  retry({ when, ...rules }: Retry, id: string): Written['retry'] {
    return { ...rules, when: when && this.condition(when, `${id}/retry`) };
  }

  private withStepNames(condition: Dictionary, looped: string | undefined): Dictionary {
    const locate = (id: string) => {
      const place = id === looped ? '' : id === TRIGGER ? id : this.places.get(id);
      if (place === undefined)
        throw new TypeError(`A condition names "${id}", which is no earlier step of its workflow`);
      return place;
    };
    const convert = ([key, value]: [string, unknown]) => {
      if ((key === 'and' || key === 'or') && Array.isArray(value))
        return [key, value.map((inner) => this.withStepNames(inner, looped))];
      if (key === 'ref' && isRecord(value) && value.step)
        return [key, { ...value, step: locate(idOf(value.step as Step)) }];
      return [key === 'ref' || key === 'query' ? key : key.replace(/^[^.]+/, locate), value];
    };
    return Object.fromEntries(Object.entries(condition).map(convert));
  }

  private bind(label: string, call: Call, stateSchema: StandardSchema | undefined): string {
    const stem = ['step', ...this.groups, withoutSuffix(label)].join('/');
    let name = stem;
    for (let number = 2; this.bindings.some((binding) => binding.name === name); number++)
      name = withSuffix(stem, number);
    const value = (input: unknown, bindings: ExecutionBindings) =>
      call(stepContext(input, bindings, this.groups, stateSchema), bindings);
    this.bindings.push({ name, value: wrapping(call, value) });
    return name;
  }
}
