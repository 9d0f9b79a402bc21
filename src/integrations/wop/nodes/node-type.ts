import type { Step } from '../../../index.js';
import type { Dictionary } from '../../../values/dictionary.js';
import type { StepAccess } from '../../core/step.js';
import type { Node, Plan, RunRequest } from '../definition/types.js';
import type { State } from './state.js';

/** What WOP calls the payload of an interrupt. */
export interface Interrupt {
  kind: 'approval' | 'clarification' | 'custom';
  data: Dictionary;
}

/** The output of a node's step `admit`, and the input of its `body`. */
export interface Admission {
  /** The node's place in the plan. */
  index: number;
  typeId: string;
  inputs: Dictionary;
  /** The ports whose values are sensitive. */
  sensitive: string[];
  /** For a delay. */
  until?: number;
  /** For a sub-workflow. */
  request?: RunRequest;
  /** For a gate. */
  interrupt?: Interrupt;
}

/**
 * The output of a node's step `finish`. A value stands only under its own name here, where the runtime's `redact`
 * finds it.
 */
export interface Completion {
  outputs: Dictionary;
  /** The outputs that no answer shows. */
  sensitive: string[];
  /** The variables that it has set. */
  changed: string[];
  /** Its write to a channel, whose name is the one key of `written`. */
  write?: { reducer: string; written: Dictionary };
}

export interface Turn extends Pick<Admission, 'inputs' | 'sensitive'> {
  node: Node;
  plan: Plan;
  state: State;
  configurable: Dictionary;
}

/** What a node leads to. `variables` are those that it sets, and `secrets` those of them that got a sensitive value. */
type Result = Partial<Pick<Completion, 'outputs' | 'sensitive' | 'write'>> & {
  variables?: Dictionary;
  secrets?: string[];
};

/** All that waits, or differs from one run to the next, is in the `body`, whose result a replay takes over. */
export interface NodeType {
  /** The JSON Schema of its `config`. */
  config?: object;
  /** What else is wrong with a node at registration. */
  faultOf?(node: Node, plan: Plan): string | undefined;
  prepare?(turn: Turn, access: StepAccess): Pick<Admission, 'until' | 'request' | 'interrupt'>;
  body?(node: Node): Omit<Step, 'name'>;
  /** `given` is the body's output. */
  finish?(turn: Turn, given: Dictionary): Result;
}
