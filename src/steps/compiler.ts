import type { Clock } from '../platform/clock.js';
import type { Eventual } from '../templates/eventual.js';
import type { Limits } from '../templates/limits.js';
import type { Reference } from '../templates/reference.js';
import type { TemplateType } from '../templates/template.js';
import type { Dictionary } from '../values/dictionary.js';
import type { Exporter } from '../values/error-classes.js';
import { mayWait } from '../workflow/code-marks.js';
import type {
  NameAt,
  StepDefinition,
  TemplateText,
  TemplateUse,
  WorkflowDefinition,
} from '../workflow/definition.js';
import type { Field } from '../workflow/load/field.js';
import { suggestionFor } from '../workflow/problems/nearest.js';
import { type BindingSources, mayBeFromMissing } from '../workflow/resolve-bindings.js';
import type { SignalRequest, WorkflowOutput } from '../workflow/types.js';
import type { RunRules } from './compile-runs.js';
import { type Action, HAS_EFFECTS, NEEDS_FRAME } from './state/action.js';
import { frameOf } from './state/frame.js';
import type { RunStep, Scope, StepFrame } from './state/scope.js';

export interface CompiledStep extends Action {
  definition: StepDefinition;
  /** `run` for a scope without a frame, with no tracing, and with errors left as they were thrown. */
  runBare?: RunStep;
}

/** What a workflow and all that it includes ask of the world. Compiling fills it. */
export interface Needs {
  /** The bindings that its templates read, each as `file:name`. */
  bindings: Set<string>;
  /** What its bindings come from. A stored error gets back a class that one of these exports. */
  exporters: Exporter[];
  /** One without a `request` stands for a function, which can wait for any signal, and `isRepeated` if it looks as if it would. */
  signals: { request?: SignalRequest; isRepeated: boolean }[];
}

export interface CompiledWorkflow {
  name: string | undefined;
  /** Its path in the registry. */
  file: string;
  bindings: Dictionary;
  steps: CompiledStep[];
  traits: number;
  needs: Needs;
  runs: RunRules | undefined;
  /**
   * Fails only with a `WorkflowExecutionError` or an `Interruption`. `frame` is that of a recorded run, or
   * of the step which includes this workflow.
   */
  run(input: unknown, given: Dictionary | undefined, frame: StepFrame | undefined): Eventual<WorkflowOutput>;
}

/** What a workflow is compiled with. A preview brings its own `children`. */
export type Environment = Omit<Compiler, 'file' | 'templateType' | 'bindings' | 'groups' | 'children'> &
  Partial<Pick<Compiler, 'children'>>;

export type RunTemplate<Value = unknown> = (input: unknown, scope: Scope) => Eventual<Value>;

/** How a body compiles what is inside it. */
export interface ChildCompilers {
  /** `isHandled`: the run goes on if the step fails. */
  step(definition: StepDefinition, compiler: Compiler, isHandled?: boolean): Promise<CompiledStep>;
  steps(definitions: StepDefinition[], compiler: Compiler): Promise<CompiledStep[]>;
  workflow(definition: WorkflowDefinition, environment: Environment): Promise<CompiledWorkflow>;
}

/** What a step is compiled with. */
export interface Compiler extends BindingSources {
  children: ChildCompilers;
  /** Lets a preview compile each template itself, and so see the input and the scope that the runner gives it. */
  compileTemplate?(use: TemplateUse, compiler: Compiler): RunTemplate;
  limits: Limits;
  /** What templates tell the time by. */
  clock: Clock;
  needs: Needs;
  /** Gathers what each template reads. One that a build has checked is not parsed before it runs, and is left out. */
  references?: Map<TemplateText, Reference[]>;
  /** When a stored definition is compiled again: the `bindings` that it needed at first. */
  formerBindings: ReadonlySet<string> | undefined;
  file: string;
  templateType: TemplateType;
  bindings: Dictionary;
  /** The names of the groups around the step, outermost first. */
  groups: string[];
  compensation?: WorkflowDefinition['compensation'];
  /** Whether the step can run more than once in a run. */
  isRepeated: boolean;
}

/**
 * Stands in for what could not be compiled. A new workflow with one is refused. A run that began before
 * the binding went away gets as far as here, and pauses.
 */
export function unavailable(message: string): Action<RunTemplate<never>> {
  const run = (_input: unknown, scope: Scope) => {
    const { run: state, cancellation, name } = frameOf(scope);
    cancellation.throwIfAborted();
    return state.supervisor.pauseUntilRecompiled(
      { message, code: 'BINDING_MISSING', status: 500, stepName: name },
      cancellation,
    );
  };
  return { run, traits: HAS_EFFECTS | NEEDS_FRAME };
}

/** For the function of a step, which can call `run.waitFor`. */
export function expectSignalsFor(code: unknown, { needs: { signals } }: Compiler): void {
  const isRepeated = mayWait(code);
  if (!signals.some((known) => !known.request && known.isRepeated === isRepeated))
    signals.push({ isRepeated });
}

export function refuse(field: Field, message: string, inside?: number) {
  field.error(message, inside);
  return unavailable(message);
}

/** Compiles with the binding that a step names. With `method`, that is an object with such a method, else a function. */
export function withBinding<Found, Compiled>(
  { name, field }: NameAt,
  compiler: Compiler,
  { complaint, method }: { complaint: string; method?: string },
  compile: (found: Found) => Compiled,
) {
  const { bindings } = compiler;
  const found = Object.hasOwn(bindings, name) ? bindings[name] : undefined;
  if (typeof (method ? (found as Dictionary | undefined)?.[method] : found) === 'function')
    return compile(found as Found);
  const reason =
    found === undefined
      ? `No binding has that name.${suggestionFor(name, Object.keys(bindings))}`
      : `That binding ${method ? `has no ${method}() method` : 'is not a function'}.`;
  const message = `${complaint}: ${name}. ${reason}`;
  const isFollowOn = found === undefined && mayBeFromMissing(compiler, (other) => other === name);
  return isFollowOn ? unavailable(message) : refuse(field, message);
}
