import { matchesToList } from '../../steps/bodies/foreach.js';
import { branchFor } from '../../steps/bodies/switch.js';
import type { Compiler } from '../../steps/compiler.js';
import { Interruption } from '../../steps/state/cancellation.js';
import { catching } from '../../steps/state/elements.js';
import { withFrame } from '../../steps/state/frame.js';
import type { Scope } from '../../steps/state/scope.js';
import { describeFailure } from '../../steps/state/step-errors.js';
import { TemplateType } from '../../templates/template.js';
import type { Body, StepDefinition, TemplateText, TemplateUse } from '../../workflow/definition.js';
import { type OutlineNode, stepsBefore } from '../model/outline.js';
import { asTemplate, type Callback, type DryRun } from './dry-run.js';
import { withoutRunOptions } from './dry-steps.js';
import { runsSideBySide } from './step-facts.js';
import { Unknown } from './unknown.js';

/** Pads a loop's list before the chosen element, so that this keeps its `$run.index`. A step that gets it is skipped. */
export const OTHER_ELEMENT = Symbol('other element');

/** What a loop goes over: the input with `loopOverInput`, the items of a `foreach`, or those that `batches` sorts. */
type Looped = 'input' | 'foreach' | 'item';

/** The template that a preview is for. */
export interface Target {
  template: TemplateText;
  /** Takes the template's place. */
  stop: Callback;
  dryRun: DryRun;
}

/**
 * Rewrites the step at `node` so that the runner is sure to get to `next`, a step inside it, or else to the target, which is
 * then one of its own templates. Where the step as written would go elsewhere, a note says so.
 */
export function forceStep(
  node: OutlineNode,
  next: OutlineNode | undefined,
  { template: target, stop, dryRun }: Target,
): StepDefinition {
  const step = node.step as StepDefinition;
  const { name, field, body, retry = step.defaults.retry } = step;
  const role = next?.role;
  const isTarget = (template: TemplateText | undefined) => !next && template === target;
  const call = (callback: Callback) => asTemplate(callback, field);
  const callAsBody = (callback: Callback): Body => ({ kind: 'template', template: call(callback) });
  const noteDetour = (reason: string) =>
    dryRun.notes.add(`With this input a run does not get here: ${reason}.`);

  /** A template of the step as it is written. If it throws, its value is an `Unknown`. */
  const evaluate = async (use: TemplateUse, input: unknown, scope: Scope, compiler: Compiler) =>
    catching(dryRun.compile(use, compiler), input, scope, (thrown) => dryRun.unknownAfter(thrown, name));

  const forceCondition =
    (template: TemplateText | undefined, wanted: boolean): Callback =>
    async (...given) => {
      if (given[0] === OTHER_ELEMENT) return false;
      if (isTarget(template)) return stop(...given);
      if (template && (await evaluate({ template, isCondition: true }, ...given)) === !wanted)
        noteDetour(`the ${template.field.key} of "${name}" is ${!wanted}`);
      return wanted;
    };

  /** The list for a loop that is to run only the element which the user has chosen. */
  const chooseElement = (list: unknown, kind: Looped, scope: Scope, compiler: Compiler): unknown[] => {
    if (list instanceof Unknown) return [list];
    if (!Array.isArray(list) || list.length === 0)
      return [new Unknown(`gets ${Array.isArray(list) ? 'an empty list' : 'no list'} with this input`, name)];
    const id = `${kind} ${node.id}`;
    const index = Math.min(dryRun.elements[id] ?? 0, list.length - 1);
    dryRun.loops.push({ id, step: name, index, count: list.length });
    const others = kind === 'item' || runsSideBySide(step) ? list.length - 1 : index;
    if (others > 0 && dryRun.mayWriteContext(step, compiler))
      dryRun.markContextIncomplete(scope, 'the other elements');
    return [...new Array(index).fill(OTHER_ELEMENT), list[index]];
  };

  // A compensation undoes the step as a whole, and not one element.
  const loopOverInput = step.loopOverInput && role !== 'undo';
  const prepareInput: Callback = async (input, scope, compiler) => {
    const { inputTemplate: template, mappings: mayBeMappings } = step;
    if (isTarget(template)) return stop(input, scope, compiler);
    const given = template ? await evaluate({ template, mayBeMappings }, input, scope, compiler) : input;
    return loopOverInput ? chooseElement(given, 'input', scope, compiler) : given;
  };

  /** Runs the step as it is written, from after its `inputTemplate`. */
  const runBody = async (more: Partial<StepDefinition>, input: unknown, scope: Scope, compiler: Compiler) => {
    const rest = { ...step, condition: undefined, else: undefined, inputTemplate: undefined, ...more };
    return (await compiler.children.step(rest, compiler)).run(input, scope);
  };
  /** A body for a step that has to complete, so that it can be compensated. */
  const complete: Callback = (input, scope, compiler) =>
    runBody({}, input, scope, compiler)
      .then(
        ({ skipped, output }) => (skipped ? input : output),
        (thrown) => dryRun.unknownAfter(thrown, name),
      )
      .finally(() => dryRun.markContextIncomplete(scope, `the steps after "${name}"`));
  /** A body for a step that has to fail, so that its `catch` or `retry.when` runs. */
  const fail: Callback = async (input, scope, compiler) => {
    // A `catch` gets the error of the last attempt, and `retry.when` that of the first.
    const more = { catch: undefined, loopOverInput: false, retry: next && step.retry };
    const error = await runBody(more, input, scope, compiler).then(
      () => undefined,
      (thrown) => (thrown instanceof Interruption ? undefined : describeFailure(thrown)),
    );
    dryRun.error = error ?? dryRun.recallError(dryRun.recordAt(scope)?.error, name);
    throw new Error('The preview needs this step to fail');
  };
  const stopAfterFailure: Callback = (input, scope, compiler) =>
    stop(input, withFrame(scope, { error: dryRun.error }), compiler);

  /** Where an `else`, a condition or `inputTemplate` is aimed at, the runner stops before it gets to the body. */
  const forceBody = (): Body | undefined => {
    if (role === 'undo') return callAsBody(complete);
    if (role === 'catch' || isTarget(retry?.when)) return callAsBody(fail);
    if (role === 'else' || [step.condition, step.inputTemplate, step.loopCondition].some(isTarget))
      return callAsBody(stop);
    if (body?.kind === 'repeat') {
      dryRun.notes.add(`This is the first pass of "${name}".`);
      return { ...body, test: call(stop) };
    }
    if (body?.kind === 'batches')
      return callAsBody((list, ...rest) => stop(chooseElement(list, 'item', ...rest).at(-1), ...rest));
    if (!next?.step) return callAsBody(stop);
    const inner = next.step;
    switch (body?.kind) {
      case 'switch': {
        const on = call(async (...given) => {
          const value = await evaluate({ template: body.on }, ...given);
          if (!(value instanceof Unknown) && branchFor(value, body) !== inner)
            noteDetour(`"${name}" does not take this case`);
        });
        return { ...body, on, cases: new Map(), otherwise: inner };
      }
      case 'foreach': {
        const items = call(async (input, scope, compiler) => {
          const found = body.items ? await evaluate({ template: body.items }, input, scope, compiler) : input;
          const isMatches =
            body.items && compiler.templateType === TemplateType.JSONATA && !(found instanceof Unknown);
          return chooseElement(isMatches ? matchesToList(found) : found, 'foreach', scope, compiler);
        });
        return { ...body, items };
      }
      case 'parallel':
        // Otherwise all conditions are tested at the start, before the steps that the target depends on have run.
        return { ...body, testsFirst: false, steps: [...stepsBefore(next), inner] };
      case 'waitFor':
        return {
          ...body,
          promptTemplate: undefined,
          timeout: undefined,
          reminders: [{ after: 0, step: inner }],
        };
      default:
        return body;
    }
  };

  return {
    ...withoutRunOptions(step),
    inputSchema: undefined,
    outputSchema: undefined,
    condition: call(forceCondition(step.condition, role !== 'else')),
    inputTemplate: call(prepareInput),
    loopOverInput,
    loopCondition: call(forceCondition(step.loopCondition, true)),
    body: forceBody(),
    retry:
      retry && isTarget(retry.when) ? { ...retry, attempts: 2, when: call(stopAfterFailure) } : undefined,
    else: role === 'else' ? step.else : undefined,
    catch: role === 'catch' ? step.catch : undefined,
    compensate: role === 'undo' ? step.compensate : undefined,
    // A `commit` would drop the compensation that may hold the target.
    commits: false,
  };
}
