import type { Compiler } from '../../steps/compiler.js';
import { frameOf } from '../../steps/state/frame.js';
import type { Scope } from '../../steps/state/scope.js';
import { compileCondition, compileValue } from '../../steps/template.js';
import type { Eventual } from '../../templates/eventual.js';
import { TemplateType } from '../../templates/template.js';
import type { Dictionary } from '../../values/dictionary.js';
import type { TemplateUse } from '../model/template-sites.js';
import { mayRunPattern, NEEDS_WORKER } from './patterns.js';
import type { Trial } from './questions.js';
import { readsOf } from './reads.js';
import { type Recording, withoutAttempts } from './recording.js';
import { findUnknown, findUnknownAt, Unknown } from './unknown.js';

/** `$run`, as far as it is the same in every run. */
export function runInfoAt(scope: Scope): Dictionary {
  const { name, attempt, index, iteration, error, run } = frameOf(scope);
  const ofOneRun = ['id', 'key', 'startedAt', 'caller'].map((key) => [
    key,
    new Unknown(`reads the ${key} of $run, which differs from run to run`),
  ]);
  return {
    step: name,
    workflow: run.workflow,
    attempt,
    index,
    iteration,
    error,
    ...Object.fromEntries(ofOneRun),
  };
}

/** What one preview knows, and what it has had to assume. */
export class Knowledge {
  readonly isInPage: boolean;
  readonly recording: Recording | undefined;
  /** In what a run could differ. */
  readonly notes = new Set<string>();
  /** The steps for which the recording has stood in. */
  readonly recalled = new Set<string>();
  private readonly hasModules: boolean;
  /** For a `$context`: why it is unknown, or else who may have changed it. */
  private readonly contexts = new WeakMap<object, Unknown | string>();

  constructor({ sources, recording }: Trial, isInPage: boolean) {
    this.hasModules = sources.allowsDrafts === true;
    this.recording = recording;
    this.isInPage = isInPage;
  }

  doubtContext({ bindings: { context } }: Scope, doubt: Unknown | string): void {
    if (!this.contexts.has(context) || doubt instanceof Unknown) this.contexts.set(context, doubt);
  }

  recordAt(scope: Scope) {
    return this.recording?.steps.get(withoutAttempts(frameOf(scope).path.text));
  }

  /** Why the template may not even be compiled. */
  refusalOf({ template, mayBeMappings }: TemplateUse, { templateType }: Compiler): Unknown | undefined {
    const languages = mayBeMappings ? Object.values(TemplateType) : [templateType];
    const isRisky = this.isInPage && languages.some((language) => mayRunPattern(template.text, language));
    return isRisky ? new Unknown(NEEDS_WORKER) : undefined;
  }

  /** Gives a function that throws an `Unknown` if the template may read one. */
  compileCheck(use: TemplateUse, compiler: Compiler): (input: unknown, scope: Scope) => void {
    const refusal = this.refusalOf(use, compiler);
    const chains = refusal ? [] : readsOf(use, compiler);
    return (input, scope) => {
      const unknown =
        refusal ??
        chains.reduce<Unknown | undefined>(
          (found, chain) => found ?? this.findInBindings(chain, scope, compiler),
          undefined,
        ) ??
        findUnknown(input);
      if (unknown) throw unknown;
    };
  }

  /** The template as a run evaluates it, behind that check. */
  compile(use: TemplateUse, compiler: Compiler): (input: unknown, scope: Scope) => Eventual<unknown> {
    const { template, isCondition, mayBeMappings } = use;
    const check = this.compileCheck(use, compiler);
    let run: ((input: unknown, scope: Scope) => Eventual<unknown>) | undefined;
    return (input, scope) => {
      check(input, scope);
      run ??= isCondition
        ? compileCondition(template, compiler).run
        : compileValue(template, compiler, (value) => value, mayBeMappings).run;
      return run(input, scope);
    };
  }

  private findInBindings(chain: string[], scope: Scope, { absentNames }: Compiler): Unknown | undefined {
    const [name] = chain;
    const doubt =
      name === undefined || name === 'context' ? this.contexts.get(scope.bindings.context) : undefined;
    if (doubt instanceof Unknown) return doubt;
    if (doubt) this.notes.add(`$context lacks whatever ${doubt} would put there.`);
    const bindings: Dictionary = { run: runInfoAt(scope), ...scope.bindings };
    const mayBeMissing = !this.hasModules || Boolean(absentNames?.size);
    if (mayBeMissing && name !== undefined && !(name in bindings))
      return new Unknown(`uses "${name}", and the workbench has not been given that binding`);
    return findUnknownAt(bindings, chain);
  }
}
