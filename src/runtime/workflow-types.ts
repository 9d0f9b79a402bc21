// biome-ignore-all lint/suspicious/noExplicitAny: only the caller knows the shape of its own workflow's data
import type { IfDeclared, Workflows } from '../workflow/types.js';

/** Write `name as UncheckedName` for a name that is only known at run time. That workflow takes and gives anything. */
export type UncheckedName = string & { readonly '~unchecked': true };

export type WorkflowName = IfDeclared<keyof Workflows | UncheckedName, string>;

/** As much of the builder's `BuiltWorkflow` as it takes to start one. */
export type Built<Sent = never, Input = never, Output = unknown> = {
  readonly id: string;
  readonly steps: unknown[];
  readonly '~types'?: (input: Input) => Output;
  readonly '~start'?: (input: Sent) => void;
};

/** `input` is what a start takes, and `runInput` what the run then has. They differ where starts are gathered. */
type Types<Sent, Input, Output> = { input: Sent; runInput: Input; output: Output };

type TypesOfEntry<Entry> =
  Entry extends Built<infer Sent, infer Input, infer Output>
    ? Types<Sent, Input, Output>
    : Entry extends { input: infer Sent; output: infer Output }
      ? Types<Sent, 'runInput' extends keyof Entry ? Required<Entry>['runInput'] : Sent, Output>
      : Types<any, any, any>;

/** The types of a workflow that is given by its name, or as it was built. */
export type TypesOf<Workflow> = TypesOfEntry<
  Workflow extends keyof Workflows ? Workflows[Workflow] : Workflow
>;

export type InputOf<Workflow> = TypesOf<Workflow>['input'];
