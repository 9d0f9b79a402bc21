// The methods whose types follow a workflow, on the runtime and on the client. `More` is what the client adds to options.
import type { IfDeclared } from '../workflow/types.js';
import type { ListOptions, ScheduleOptions, StartOptions } from './option-types.js';
import type { Run, RunOf, RunSummary } from './run-types.js';
import type { Built, InputOf, WorkflowName } from './workflow-types.js';

type StartAs<Allowed extends WorkflowName | Built, More> = <Workflow extends Allowed>(
  workflow: Workflow,
  ...rest: undefined extends InputOf<Workflow>
    ? [input?: InputOf<Workflow>, options?: StartOptions & More]
    : [input: InputOf<Workflow>, options?: StartOptions & More]
) => Promise<RunOf<Workflow>>;

/** One signature gives the clearest errors. Without declarations, the last of two is what `Parameters` and mocks see. */
export type Start<More = unknown> = IfDeclared<
  StartAs<WorkflowName | Built, More>,
  StartAs<Built, More> &
    ((workflow: string, input?: unknown, options?: StartOptions & More) => Promise<RunOf<WorkflowName>>)
>;

type Page<Item> = Promise<{ runs: Item[]; cursor?: string }>;

export type List<More = unknown> = {
  (options: ListOptions & { summary: true } & More): Page<RunSummary & { tags: string[] }>;
  <Name extends WorkflowName = WorkflowName>(
    options?: Omit<ListOptions, 'workflow'> & { workflow?: Name } & More,
  ): Page<RunOf<Name>>;
};

/** `list` as a program may write it itself. */
export type PlainList<More = unknown> = (options?: ListOptions & More) => Page<Run>;

export type ScheduleOf<Name> = IfDeclared<
  Omit<ScheduleOptions, 'workflow' | 'input'> & { workflow: Name } & (undefined extends InputOf<Name>
      ? { input?: InputOf<Name> }
      : { input: InputOf<Name> }),
  ScheduleOptions
>;
