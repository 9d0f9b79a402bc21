// biome-ignore-all lint/suspicious/noExplicitAny: where no schema says otherwise, a step takes and gives anything
import type { Duration } from '../workflow/duration.js';
import type { Query, RunInfo, Workflow, Step as WrittenStep } from '../workflow/types.js';

/** The part of Standard Schema (https://standardschema.dev) that is used here. */
export interface StandardSchema<In = any, Out = In> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validation<Out> | Promise<Validation<Out>>;
    readonly types?: { readonly input: In; readonly output: Out } | undefined;
  };
}

export type Validation<Out> =
  | { readonly value: Out; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
      }[];
    };

export interface StepContext<Input = any, Init = any, State = any> extends RunInfo {
  inputData: Input;
  /** The output of an earlier step. */
  getStepResult<Out = any>(step: Step<string, never, Out> | string): Out;
  getInitData(): Init;
  /** It is stored with the run. */
  readonly state: State;
  /** Merges into the state. Await it if `stateSchema` is asynchronous. */
  setState(changes: Partial<State>): void | Promise<void>;
  /** The run's `$context`. `get` also finds the workflow's bindings. */
  runtimeContext: {
    get(key: string): any;
    set(key: string, value: unknown): void;
    has(key: string): boolean;
  };
}

export type Policies = Pick<WrittenStep, 'description' | 'retry' | 'timeout'>;

export interface StepOptions<Id extends string, In, Parsed, Returned, Out> extends Policies {
  id: Id;
  inputSchema?: StandardSchema<In, Parsed>;
  outputSchema?: StandardSchema<Returned, Out>;
  execute(context: StepContext<Parsed>): Returned | Promise<Returned>;
  compensate?(context: StepContext<Parsed> & { output: Out }): unknown;
}

/** A step, or a workflow that stands for one. */
export interface Step<Id extends string = string, In = any, Out = any> {
  readonly id: Id;
  /** Only for the type checker. */
  readonly '~types'?: (input: In) => Out;
}

/** What `commit` gives: a workflow for `registerWorkflow`, and a step for other workflows. */
export interface BuiltWorkflow<Id extends string = string, In = any, Out = any>
  extends Workflow,
    Step<Id, In, Out> {}

export type DataCondition =
  | { ref: { step?: Step<string, never> | string; path?: string }; query: Query }
  | { and: DataCondition[] }
  | { or: DataCondition[] }
  | { [stepAndPath: `${string}.${string}`]: unknown };

export type Condition<Context> = DataCondition | ((context: Context) => boolean | Promise<boolean>);

type OutputOf<Some> = Some extends Step<string, never, infer Out> ? Out : never;
type ById<Some extends Step<string, never>> = { [One in Some as One['id']]: OutputOf<One> };
type LoopCondition<Out, Init, State> = Condition<StepContext<Out, Init, State> & { iterationCount: number }>;
type WaitOptions = Omit<NonNullable<WrittenStep['waitFor']>, 'signal'> & { id?: string };

/** `Current` is the output so far, which the next step has to accept. Each method adds to this builder. */
export interface WorkflowBuilder<Id extends string, In, Init, Current, Out, State> {
  /** Text is the path of a registered workflow. */
  then<Next = any>(
    step: Step<string, Current, Next> | string,
  ): WorkflowBuilder<Id, In, Init, Next, Out, State>;
  map<Next>(
    convert: (context: StepContext<Current, Init, State>) => Next | Promise<Next>,
    options?: { id?: string },
  ): WorkflowBuilder<Id, In, Init, Next, Out, State>;
  parallel<const Steps extends readonly Step<string, Current>[]>(
    steps: Steps,
  ): WorkflowBuilder<Id, In, Init, ById<Steps[number]>, Out, State>;
  /** Every branch whose condition holds runs. */
  branch<
    const Branches extends readonly (readonly [
      Condition<StepContext<Current, Init, State>>,
      Step<string, Current>,
    ])[],
  >(branches: Branches): WorkflowBuilder<Id, In, Init, Partial<ById<Branches[number][1]>>, Out, State>;
  dowhile<Next>(
    step: Step<string, Current, Next>,
    condition: LoopCondition<Next, Init, State>,
    options?: { max?: number },
  ): WorkflowBuilder<Id, In, Init, Next, Out, State>;
  dountil<Next>(
    step: Step<string, Current, Next>,
    condition: LoopCondition<Next, Init, State>,
    options?: { max?: number },
  ): WorkflowBuilder<Id, In, Init, Next, Out, State>;
  foreach<Next = any>(
    step: Current extends readonly (infer Item)[] ? Step<string, Item, Next> | string : never,
    options?: { concurrency?: number },
  ): WorkflowBuilder<Id, In, Init, Next[], Out, State>;
  sleep(duration: Duration): this;
  waitFor<Payload = any>(
    signal: string,
    options?: WaitOptions,
  ): WorkflowBuilder<Id, In, Init, Payload, Out, State>;
  commit(
    ...mismatch: [Current] extends [Out] ? [] : [theLastOutputDoesNotFitOutputSchema: never]
  ): BuiltWorkflow<Id, In, unknown extends Out ? Current : Out>;
}

export interface WorkflowOptions<Id extends string, In, Init, Out, State> {
  id: Id;
  description?: string;
  inputSchema?: StandardSchema<In, Init>;
  outputSchema?: StandardSchema<Out, any>;
  stateSchema?: StandardSchema<any, State>;
}
