import { isRecord } from '../templates/values.js';
import type { Body, StepDefinition } from './definition.js';
import type { Field } from './field.js';
import { loadBody } from './load-body.js';
import { loadTemplate } from './load-template.js';
import { hasItems } from './load-workflow.js';
import { findInclude, type Loader, openFile } from './loader.js';
import { folderOf } from './paths.js';
import { readDocument } from './source.js';
import { type Step, StepExitAction, StepType } from './types.js';

const STEP_KEYS =
  `name description type condition else inputTemplate loopOverInput loopCondition onComplete onError
  debug identity template templatePath mappings functionName externalWorkflow steps workflowStepPath bindings batches
  executor provider params`.split(/\s+/);

const STEP_NAME = /^[a-zA-Z][\w-]*$/;

/** The keys of a step, together with those of its `workflowStepPath` file, over which its own win. */
export interface StepFields {
  field: Field;
  get(key: string): Field;
  /** For the steps that `get('steps')` holds. */
  loaderFor(key: string): Loader;
  written: object;
}

export function loadSteps(list: Field, loader: Loader): StepDefinition[] {
  const names = new Set<string>();
  return list.list().flatMap((field, index) => {
    const step = loadStep(field, `step#${index}`, field.owner.steps, loader);
    if (!step) return [];
    if (names.has(step.name)) field.error(`found duplicate step names: ${step.name}`);
    names.add(step.name);
    return step;
  });
}

function loadStep(
  unnamed: Field,
  label: string,
  groups: string[],
  loader: Loader,
): StepDefinition | undefined {
  const writtenName = unnamed.get('name');
  const name = writtenName.isPresent && writtenName.value !== '' ? String(writtenName.value) : undefined;
  const field = unnamed.ownedBy({ ...unnamed.owner, steps: name === undefined ? groups : [...groups, name] });
  if (!field.isPresent) return field.error(`${label} is empty`);
  if (!field.isMapping(STEP_KEYS)) return undefined;
  if (name === undefined) field.error(`${label} should have a name`);
  else if (!STEP_NAME.test(name)) {
    field
      .get('name')
      .error('step name is invalid: it starts with a letter, and goes on with letters, digits, _ or -');
  }

  const fields = withStepFile(field, loader);
  const { get } = fields;
  const body = loadBody(fields);
  const step: StepDefinition = {
    name: name ?? label,
    written: { ...fields.written, type: typeOf(body) } as Step,
    body,
    mappings: get('mappings').flag(),
    condition: loadTemplate(get('condition')),
    else: get('else').isPresent
      ? loadStep(get('else'), 'else step', groups, fields.loaderFor('else'))
      : undefined,
    inputTemplate: loadTemplate(get('inputTemplate')),
    loopOverInput: get('loopOverInput').flag(),
    loopCondition: loadTemplate(get('loopCondition')),
    onComplete: get('onComplete').oneOf(Object.values(StepExitAction)),
    onError: get('onError').oneOf(Object.values(StepExitAction)),
    debug: get('debug').flag(),
  };
  checkCombinations(step, fields);
  return step;
}

function withStepFile(field: Field, loader: Loader): StepFields {
  const file = findInclude(field.get('workflowStepPath'), loader);
  const included = file && openFile(file, readDocument, field.owner, loader.session);
  included?.isMapping([...STEP_KEYS.filter((key) => key !== 'workflowStepPath'), 'templateType']);
  const isIncluded = (key: string) => included?.get(key).isPresent === true && !field.get(key).isPresent;
  if (included && !hasItems((isIncluded('steps') ? included : field).get('steps'))) {
    included.error('Invalid workflow step configuration: the file has no steps');
  }
  return {
    field,
    get: (key) => (included && isIncluded(key) ? included : field).get(key),
    loaderFor: (key) =>
      file && isIncluded(key)
        ? { ...loader, roots: [...loader.roots, folderOf(file.path)], trail: [...loader.trail, file.path] }
        : loader,
    written: { ...(isRecord(included?.value) ? included.value : {}), ...(field.value as object) },
  };
}

function typeOf(body: Body | undefined): StepType {
  if (body?.kind === 'group') return StepType.Workflow;
  if (body?.kind === 'batches' || body?.kind === 'batchExecutor') return StepType.Batch;
  return body?.kind === 'custom' ? StepType.Custom : StepType.Simple;
}

function checkCombinations(step: StepDefinition, { get }: StepFields): void {
  const isConditional =
    step.condition !== undefined || (get('condition').isPresent && get('condition').value !== '');
  if (step.else && !isConditional) get('else').error('else step should be used in a step with condition');
  if (step.onComplete === StepExitAction.Return && !isConditional) {
    get('onComplete').error('"onComplete = return" should be used in a step with condition');
  }
  if (step.loopCondition && !step.loopOverInput) {
    get('loopCondition').error('loopCondition should be used with loopOverInput');
  }
  if (step.loopOverInput && get('type').value === StepType.Batch) {
    get('loopOverInput').error('loopOverInput is not supported for batch step');
  }
  for (const key of ['onComplete', 'onError'] as const) {
    if (step.else?.[key] && step.else[key] !== step[key]) {
      get('else')
        .get(key)
        .warn(`${key} has no effect in an else step. That of the step with the condition applies.`);
    }
  }
}
