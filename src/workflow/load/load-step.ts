import { isRecord } from '../../values/dictionary.js';
import { STANDS_FOR_INPUT } from '../code-marks.js';
import type { Body, StepDefinition } from '../definition.js';
import { folderOf } from '../files/paths.js';
import { readDocument } from '../files/read-file.js';
import { type Step, StepExitAction, StepType } from '../types.js';
import { checksPart } from './checks.part.js';
import type { Field } from './field.js';
import { KEYS } from './keys.js';
import { loadNames } from './load-bindings.js';
import { hasBody, loadBody } from './load-body.js';
import { loadCondition } from './load-condition.js';
import { loadLoneStep, loadRetry } from './load-control.js';
import { loadSchema } from './load-schema.js';
import { loadTemplate } from './load-template.js';
import { findInclude, type Loader, openFile, type Role, type StepFields } from './loader.js';
import { innerStepsOf, jumpsOf } from './step-flow.js';

const STEP_NAME = /^[a-zA-Z][\w-]*$/;

export function loadSteps(list: Field, loader: Loader, role: Role = 'sequence'): StepDefinition[] {
  const names = new Set<string>();
  const steps = list.list().flatMap((field, index) => {
    const step = loadStep(field, `step#${index}`, loader, role);
    if (!step) return [];
    if (names.has(step.name)) field.error(`found duplicate step names: ${step.name}`);
    names.add(step.name);
    return step;
  });
  if (role === 'sequence') checksPart?.checkJumps(steps);
  return steps;
}

export function loadStep(unnamed: Field, label: string, loader: Loader, role: Role) {
  const { owner } = unnamed;
  const name = unnamed.get('name').isFilled ? String(unnamed.get('name').value) : undefined;
  const field = name === undefined ? unnamed : unnamed.ownedBy({ ...owner, steps: [...owner.steps, name] });
  if (!field.isPresent) return field.error(`${label} is empty`);
  if (!field.isMapping(KEYS.step)) return undefined;
  if (name === undefined && role !== 'branch' && role !== 'alone') field.error(`${label} should have a name`);
  if (name !== undefined && !STEP_NAME.test(name)) {
    field
      .get('name')
      .error('step name is invalid: it starts with a letter, and goes on with letters, digits, _ or -');
  }

  const fields = withStepFile(field, loader);
  const { get, loaderFor } = fields;
  const body = loadBody(fields);
  const [retry, timeout] = [loadRetry(get('retry')), get('timeout').duration()];
  const defaults = body?.kind === 'function' || body?.kind === 'custom' ? loader.defaults : undefined;
  const step: StepDefinition = {
    name: name ?? label,
    field,
    written: { ...fields.written, type: typeOf(body) } as Step,
    body,
    mappings: get('mappings').flag(),
    condition: loadCondition(conditionOf(fields)),
    else: loadLoneStep(get('else').ownedBy(owner), 'else step', loaderFor('else'), 'else'),
    inputTemplate: loadTemplate(get('inputTemplate')),
    loopOverInput: get('loopOverInput').flag(),
    loopCondition: loadCondition(get('loopCondition')),
    onComplete: get('onComplete').oneOf(Object.values(StepExitAction)),
    onError: get('onError').oneOf([...Object.values(StepExitAction), 'pause']),
    retry,
    timeout,
    defaults: {
      retry: retry ? undefined : defaults?.retry,
      timeout: timeout === undefined ? defaults?.timeout : undefined,
    },
    catch: loadLoneStep(get('catch'), 'catch', loaderFor('catch'), 'branch'),
    compensate: loadLoneStep(get('compensate'), 'compensate', loaderFor('compensate')),
    commits: get('commit').flag(),
    dependsOn: loadNames(get('dependsOn')),
    inputSchema: loadSchema(get('inputSchema')),
    outputSchema: loadSchema(get('outputSchema')),
    debug: get('debug').flag(),
    standsForInput: get(STANDS_FOR_INPUT).flag(),
  };
  checkCombinations(step, role, fields);
  checkRole(step, role, fields);
  checkCatch(step);
  return step;
}

function withStepFile(field: Field, loader: Loader): StepFields {
  const file = findInclude(field.get('workflowStepPath'), loader);
  const included = file && openFile(file, readDocument, field.owner, loader.session);
  included?.isMapping([...KEYS.step.filter((key) => key !== 'workflowStepPath'), 'templateType']);
  const isIncluded = (key: string) => included?.get(key).isPresent === true && !field.get(key).isPresent;
  const get = (key: string) => (included && isIncluded(key) ? included : field).get(key);
  if (included && !hasBody(get))
    included.error('Invalid workflow step configuration: the file has no steps, and no other body');
  return {
    field,
    get,
    loaderFor: (key) =>
      file && isIncluded(key)
        ? { ...loader, roots: [...loader.roots, folderOf(file.path)], trail: [...loader.trail, file.path] }
        : loader,
    written: { ...(isRecord(included?.value) ? included.value : {}), ...(field.value as object) },
  };
}

/** Mastra says `when`. */
const conditionOf = ({ get }: StepFields) =>
  get(get('condition').isPresent || get('when').value === undefined ? 'condition' : 'when');

function typeOf(body: Body | undefined): StepType {
  if (body?.kind === 'group') return StepType.Workflow;
  if (body?.kind === 'batches' || body?.kind === 'batchExecutor') return StepType.Batch;
  return body?.kind === 'custom' ? StepType.Custom : StepType.Simple;
}

function checkRole(step: StepDefinition, role: Role, { get }: StepFields): void {
  if (role !== 'parallel' && step.dependsOn.length > 0)
    get('dependsOn').error('dependsOn is for the steps of a parallel');
  const hasNoSequence = role === 'parallel' || role === 'alone';
  if (!hasNoSequence && !step.loopOverInput) return;
  for (const { field } of jumpsOf(step))
    field.error('goto continues at a sibling in a list of steps, and there is none here');
  const complaint = '"onComplete = return" ends a list of steps, and there is none here';
  if (hasNoSequence && step.onComplete === StepExitAction.Return) get('onComplete').error(complaint);
  if (step.catch?.onComplete === StepExitAction.Return) step.catch.field.get('onComplete').error(complaint);
}

function checkCatch({ catch: handler, else: otherwise, body }: StepDefinition): void {
  // They would have one path in a run.
  if (handler && [...stepsIn(body), otherwise].some((inner) => inner?.name === handler.name))
    handler.field.error(`found duplicate step names: ${handler.name}`);
}

function stepsIn(body: Body | undefined): (StepDefinition | undefined)[] {
  if (body?.kind === 'group' || body?.kind === 'parallel') return body.steps;
  return body?.kind === 'external' ? body.workflow.steps : innerStepsOf(body);
}

function checkCombinations(step: StepDefinition, role: Role, { get }: StepFields): void {
  const isConditional = get('condition').isFilled || get('when').isFilled;
  if (get('condition').isPresent && get('when').isPresent)
    get('when').error('"when" is another name for "condition". Join the two.');
  if (step.else && !isConditional) get('else').error('else step should be used in a step with condition');
  if (step.onComplete === StepExitAction.Return && !isConditional && role !== 'branch') {
    get('onComplete').error('"onComplete = return" should be used in a step with condition');
  }
  if (step.loopCondition && !step.loopOverInput) {
    get('loopCondition').error('loopCondition should be used with loopOverInput');
  }
  if (step.loopOverInput && get('type').value === StepType.Batch) {
    get('loopOverInput').error('loopOverInput is not supported for batch step');
  }
  for (const key of ['onComplete', 'onError'] as const) {
    if (step.else?.[key] && step.else[key] !== step[key] && step.else[key] !== 'pause') {
      get('else')
        .get(key)
        .warn(`${key} has no effect in an else step. That of the step with the condition applies.`);
    }
  }
}
