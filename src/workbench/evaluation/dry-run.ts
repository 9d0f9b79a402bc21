import { compileText } from '../../steps/compile-text.js';
import type { Compiler, RunTemplate } from '../../steps/compiler.js';
import { Interruption } from '../../steps/state/cancellation.js';
import { frameOf } from '../../steps/state/frame.js';
import type { Scope } from '../../steps/state/scope.js';
import { compileCondition, compileValue } from '../../steps/template.js';
import type { Eventual } from '../../templates/eventual.js';
import type { Reference } from '../../templates/reference.js';
import { TemplateType } from '../../templates/template.js';
import { type Dictionary, messageOf } from '../../values/dictionary.js';
import type { StepDefinition, TemplateText, TemplateUse } from '../../workflow/definition.js';
import type { Field } from '../../workflow/load/field.js';
import { templatesOf } from '../../workflow/load/step-templates.js';
import type { RunError } from '../../workflow/types.js';
import { mayRunPattern, NEEDS_WORKER } from './patterns.js';
import { ANSWER_MS, type Loop, type PreviewRequest } from './questions.js';
import type { Recording } from './recording.js';
import { stepsIn } from './step-facts.js';
import { findUnknown, findUnknownAt, Unknown } from './unknown.js';

export type Callback = (input: unknown, scope: Scope, compiler: Compiler) => Eventual<unknown>;

/** Puts a function where a definition has a template, so that the runner calls it with what that would get. */
export const asTemplate = (callback: Callback, field: Field) => ({ text: '', field, callback });

/** The bindings that a template sees. Of `$run`, what differs from run to run is unknown. */
export function bindingsIn({ bindings, frame }: Scope): Dictionary {
  if (!frame) return bindings;
  const { name: step, attempt, index, iteration, error } = frame;
  const run: Dictionary = { step, workflow: frame.run.workflow, attempt, index, iteration, error };
  for (const key of ['id', 'key', 'startedAt', 'caller'])
    run[key] = new Unknown(`reads the ${key} of $run, which differs from run to run`);
  return { run, ...bindings };
}

/** The state of one preview, which runs a workflow without calling the user's code: what it lacks, and what it has assumed. */
export class DryRun {
  readonly recording: Recording | undefined;
  readonly deadline = performance.now() + ANSWER_MS;
  /** Sentences that say how a real run could differ. */
  readonly notes = new Set<string>();
  /** The outputs and errors that were taken from the recorded run, by the names of their steps. */
  readonly recalled = new Set<string>();
  /** By `Loop.id`: the element that the user has chosen. */
  readonly elements: PreviewRequest['elements'];
  readonly loops: Loop[] = [];
  /** The `$run.error` for a template that runs only after a failure. */
  error: RunError | undefined;
  /** Whether the names of the user's bindings are known. A worker tells them only if it lets the workbench run edited files. */
  private readonly hasModules: boolean;
  private readonly contextGaps = new WeakMap<object, Unknown | string>();
  private readonly references = new Map<TemplateText, Reference[]>();

  constructor(
    { sources, recording, elements }: PreviewRequest,
    /** Whether this runs in the page itself, where nothing could stop a regular expression. */
    readonly isInPage: boolean,
  ) {
    this.hasModules = sources.allowsDrafts === true;
    this.recording = recording;
    this.elements = elements;
  }

  /** How the step of that scope ended in the recorded run. */
  recordAt(scope: Scope) {
    return this.recording?.steps.get(frameOf(scope).path.without('attempt').text);
  }

  /** The error to assume where nothing fails in the preview: the recorded one, or else an `Unknown`. */
  recallError(recorded: RunError | undefined, owner: string): RunError {
    if (recorded) this.recalled.add(`the error of ${owner}`);
    return recorded ?? (new Unknown('reads $run.error, and nothing is known to have failed') as never);
  }

  /** With an `Unknown`, no template may read this `$context` any more. With a text, it may, and a note names that writer. */
  markContextIncomplete({ bindings: { context } }: Scope, gap: Unknown | string): void {
    if (!this.contextGaps.has(context) || gap instanceof Unknown) this.contextGaps.set(context, gap);
  }

  /** The value to go on with after that step has thrown. */
  unknownAfter(thrown: unknown, step: string): Unknown {
    if (thrown instanceof Unknown) return thrown.inStep(step);
    if (thrown instanceof Interruption) throw thrown;
    this.notes.add(`With this input, step "${step}" fails first.`);
    return new Unknown(`fails: ${messageOf(thrown).replace(/\.$/, '')}`, step);
  }

  /** Whether a template of the step, or of a step inside it, may write to `$context`. */
  mayWriteContext(step: StepDefinition, compiler: Compiler): boolean {
    // A JsonTemplate can also assign to it.
    const writers =
      compiler.templateType === TemplateType.JSONATA ? ['setContext'] : ['setContext', 'context'];
    const mayWrite = (use: TemplateUse) =>
      this.referencesOf(use, compiler)?.some(
        ({ path: [name] }) => name === undefined || writers.includes(name),
      );
    return stepsIn(step).some((inner) => templatesOf(inner).some((use) => mayWrite(use) ?? true));
  }

  /** The template as a run evaluates it, except that it throws an `Unknown` rather than read one. */
  compile(use: TemplateUse & { template: { callback?: Callback } }, outer: Compiler): RunTemplate {
    const { template, isCondition, mayBeMappings } = use;
    const { callback } = template;
    if (callback) return (input, scope) => callback(input, scope, outer);
    const compiler = { ...outer, compileTemplate: undefined };
    const references = this.referencesOf(use, compiler);
    let run: RunTemplate | undefined;
    return (input, scope) => {
      if (!references) throw new Unknown(NEEDS_WORKER);
      for (const reference of references) this.requireKnown(reference, scope, compiler);
      const unknown = findUnknown(input);
      if (unknown) throw unknown;
      run ??= isCondition
        ? compileCondition(template, compiler).run
        : compileValue(template, compiler, (value) => value, mayBeMappings).run;
      return run(input, scope);
    };
  }

  /** Nothing, if even to parse the template could run a regular expression in the page. */
  private referencesOf(use: TemplateUse, compiler: Compiler) {
    const { template, mayBeMappings } = use;
    const { references } = this;
    // A condition can be written as data, in the manner of a MongoDB query, and then has no text to parse.
    if (template.data) {
      const names = template.data.steps.length > 0 ? ['originalInput', 'outputs'] : ['originalInput'];
      return names.map((name): Reference => ({ names: [name], path: [name] }));
    }
    const languages = mayBeMappings ? Object.values(TemplateType) : [compiler.templateType];
    if (this.isInPage && languages.some((language) => mayRunPattern(template.text, language)))
      return undefined;
    // What a `{{ }}` inserts depends on the bindings, and a step with `steps` can add its own.
    if (references.get(template)?.some(({ isAtCompileTime }) => isAtCompileTime) ?? true)
      compileText(use, { ...compiler, references });
    return references.get(template) ?? [];
  }

  private requireKnown({ path, isDefined }: Reference, scope: Scope, { absentNames }: Compiler): void {
    const [name] = path;
    const gap = (name ?? 'context') === 'context' && this.contextGaps.get(scope.bindings.context);
    if (gap instanceof Unknown) throw gap;
    if (gap) this.notes.add(`$context lacks whatever ${gap} would put there.`);
    const bindings = bindingsIn(scope);
    // A name that the template does not define may come from a module that could not be loaded here.
    const mayBeMissing = !isDefined && (!this.hasModules || Boolean(absentNames?.size));
    if (mayBeMissing && name !== undefined && !(name in bindings))
      throw new Unknown(`uses "${name}", and the workbench has not been given that binding`);
    const unknown = findUnknownAt(bindings, path);
    if (unknown) throw unknown;
  }
}
