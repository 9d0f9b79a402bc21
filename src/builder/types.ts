// biome-ignore-all lint/suspicious/noConfusingVoidType: a step may return nothing
// biome-ignore-all lint/suspicious/noExplicitAny: where no schema says otherwise, a step takes and gives anything
import type { Duration } from '../workflow/duration.js';
import type { Query, RunError, RunInfo, Workflow, Step as WrittenStep } from '../workflow/types.js';

/** The part of Standard Schema (https://standardschema.dev) that is used here. */
export interface StandardSchema<In = any, Out = In> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validation<Out> | Promise<Validation<Out>>;
    readonly types?: { readonly input: In; readonly output: Out } | undefined;
  };
}

export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Validation<Out> =
  { readonly value: Out; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** What a schema takes, and what it gives back. Without one, a value passes as it is. */
type Accepted<Schema> = Schema extends StandardSchema<infer In, any> ? In : unknown;
export type Given<Schema, Otherwise> = Schema extends StandardSchema<any, infer Out> ? Out : Otherwise;

/** Any value. As a bound it keeps `'a'` from widening to `string`, which an enum in a schema would refuse. */
export type Literal =
  '' | NonNullable<unknown> | null | undefined | void | Literal[] | { [key: string]: Literal };

export interface StepContext<Input = any, Init = any, State = any> extends RunInfo {
  inputData: Input;
  /** The latest output of an earlier step of this workflow. */
  getStepResult<Out = any>(step: Step<string, never, Out> | string): Out;
  getInitData<Data = Init>(): NoInfer<Data>;
  /** It is stored with the run. */
  readonly state: State;
  /** Merges into the state. Await it if `stateSchema` is asynchronous. */
  setState(changes: Partial<State>): void | Promise<void>;
  /** Values that are stored with the run and have no schema. `get` also finds the bindings that are not functions. */
  runtimeContext: {
    get(key: string): any;
    set(key: string, value: unknown): void;
    has(key: string): boolean;
  };
}

export type Retry = Omit<NonNullable<WrittenStep['retry']>, 'when'> & { when?: Condition<StepContext> };

export interface StepOptions<Id extends string, In, Parsed, OutSchema, Returned, State>
  extends Pick<WrittenStep, 'description' | 'timeout'> {
  id: Id;
  inputSchema?: StandardSchema<In, Parsed>;
  outputSchema?: OutSchema &
    NoInfer<[Returned] extends [Accepted<OutSchema>] ? unknown : { mustAcceptWhatExecuteReturns: Returned }>;
  /** The part of the state that this step uses. By default it is checked by the workflow's schema. */
  stateSchema?: StandardSchema<any, State>;
  retry?: Retry;
  execute(context: StepContext<Parsed, any, State>): Returned | Promise<Returned>;
  /** Runs if the last attempt failed, and gives the output in its place. `inputData` is as the step was given it. */
  catch?(context: StepContext<In, any, State> & { error: RunError }): NoInfer<Returned | Promise<Returned>>;
  compensate?(
    context: StepContext<Parsed, any, State> & { output: NoInfer<Given<OutSchema, Returned>> },
  ): unknown;
}

/** A step, or a workflow that stands for one. */
export interface Step<Id extends string = string, In = any, Out = any> {
  readonly id: Id;
  /** Only for the type checker. */
  readonly '~types'?: (input: In) => Out;
}

/** What `commit` gives: a workflow for `registerWorkflow`, and a step for other workflows. */
export interface BuiltWorkflow<Id extends string = string, In = any, Out = any, Sent = In>
  extends Workflow,
    Step<Id, In, Out> {
  /** Only for the type checker: what one start takes. */
  readonly '~start'?: (input: Sent) => void;
}

type DataCondition =
  | { ref: { step?: Step<string, never> | string; path?: string }; query: Query }
  | { and: DataCondition[] }
  | { or: DataCondition[] }
  | { [stepAndPath: `${string}.${string}`]: unknown; ref?: never; and?: never; or?: never };

export type Condition<Context> = DataCondition | ((context: Context) => boolean | Promise<boolean>);

/** Text is the path of a registered workflow, which takes and gives anything. */
type StepOrPath<In, Out = any> = Step<string, In, Out> | string;

type ById<Some> = {
  [One in Some as One extends { id: infer Id extends string } ? Id : never]: One extends Step<
    string,
    never,
    infer Out
  >
    ? Out
    : never;
} & ([Extract<Some, string>] extends [never] ? unknown : Record<string, any>);

type ItemOf<List> = 0 extends 1 & List ? any : List extends readonly (infer Item)[] ? Item : never;

type RunRules = NonNullable<Workflow['runs']>;

/** The keys of `runs`. */
export type RunRule = keyof RunRules;

/** What one start takes: an item of the input, if starts are gathered. */
export type SentAs<In, Rule> = 'gather' extends Rule ? ItemOf<In> : In;

/** What stays the same along a workflow's chain. */
interface Frame {
  id: string;
  in: unknown;
  sent: unknown;
  init: unknown;
  outSchema: unknown;
  state: unknown;
}

type ContextIn<Of extends Frame, Input> = StepContext<Input, Of['init'], Of['state']>;

/** Each output of a loop's step is also its next input. */
type Loop<Of extends Frame, Current> = <Next = any>(
  step: StepOrPath<Current | NoInfer<Next>, Next>,
  condition: Condition<ContextIn<Of, Next> & { iterationCount: number }>,
  options?: { max?: number },
) => WorkflowBuilder<Of, Next>;

/** `Current` is the output so far, which the next step has to accept. Each method adds to this builder. */
export interface WorkflowBuilder<Of extends Frame, Current> {
  then<Next = any>(step: StepOrPath<Current, Next>): WorkflowBuilder<Of, Next>;
  /** A step that is skipped passes its input on. */
  then<Next = any>(
    step: StepOrPath<Current, Next>,
    options: { when?: Condition<ContextIn<Of, Current>> },
  ): WorkflowBuilder<Of, Next | Current>;
  map<Next extends Literal>(
    convert: (context: ContextIn<Of, Current>) => Next | Promise<Next>,
    options?: { id?: string },
  ): WorkflowBuilder<Of, Next>;
  parallel<const Steps extends readonly StepOrPath<Current>[]>(
    steps: Steps,
  ): WorkflowBuilder<Of, ById<Steps[number]>>;
  /** The conditions are tested first, in order. Every branch whose condition holds then runs. */
  branch<
    const Branches extends readonly (readonly [Condition<ContextIn<Of, Current>>, StepOrPath<Current>])[],
  >(branches: Branches): WorkflowBuilder<Of, Partial<ById<Branches[number][1]>>>;
  dowhile: Loop<Of, Current>;
  dountil: Loop<Of, Current>;
  foreach<Next = any>(
    step: [Current] extends [readonly unknown[]] ? StepOrPath<ItemOf<Current>, Next> : never,
    options?: { concurrency?: number },
  ): WorkflowBuilder<Of, Next[]>;
  sleep(duration: Duration): this;
  waitFor<Payload = any>(
    signal: string,
    options?: Omit<NonNullable<WrittenStep['waitFor']>, 'signal' | 'prompt'> & {
      id?: string;
      prompt?: string | ((context: ContextIn<Of, Current>) => string | Promise<string>);
    },
  ): WorkflowBuilder<Of, Payload>;
  /** Starts a registered workflow as a run of its own. */
  child<Next = any>(
    workflow: BuiltWorkflow<string, never, Next, Current> | string,
    options?: { id?: string; wait?: true },
  ): WorkflowBuilder<Of, Next>;
  child(
    workflow: BuiltWorkflow<string, never, any, Current> | string,
    options: { id?: string; wait: false },
  ): WorkflowBuilder<Of, { id: string }>;
  commit(
    ...mismatch: [Current] extends [Accepted<Of['outSchema']>]
      ? []
      : [theLastOutputDoesNotFitOutputSchema: never]
  ): BuiltWorkflow<Of['id'], Of['in'], Given<Of['outSchema'], Current>, Of['sent']>;
}

export interface WorkflowOptions<
  Id extends string,
  In = any,
  Init = any,
  OutSchema = StandardSchema | undefined,
  State = any,
  Rule extends RunRule = never,
> {
  id: Id;
  description?: string;
  inputSchema?: StandardSchema<In, Init>;
  /** Mastra's earlier name for `inputSchema`. */
  triggerSchema?: StandardSchema<In, Init>;
  outputSchema?: OutSchema;
  stateSchema?: StandardSchema<any, State>;
  /** Without it, the state starts with the defaults of `stateSchema`. */
  initialState?: NoInfer<Partial<State>>;
  /** A `key` that is a function gets the input as it was sent, before `inputSchema`. */
  runs?: Omit<RunRules, 'key'> & { key?: string | ((input: NoInfer<SentAs<In, Rule>>) => unknown) } & {
    // The type checker notes here which rules are given.
    [Given in Rule]?: unknown;
  };
  defaults?: { retry?: Retry; timeout?: Duration };
  compensation?: Workflow['compensation'];
}
