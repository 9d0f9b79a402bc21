import { parseTemplateType, TemplateType } from '../../templates/template.js';
import { isRecord } from '../../values/dictionary.js';
import type { WorkflowDefinition } from '../definition.js';
import { baseNameOf } from '../files/paths.js';
import { readDocument } from '../files/read-file.js';
import type { RegisteredFile } from '../files/registry.js';
import { suggestionFor } from '../problems/nearest.js';
import { describeValue, type Field } from './field.js';
import { KEYS } from './keys.js';
import { loadBindings, loadName } from './load-bindings.js';
import { loadDefaults, loadLoneStep } from './load-control.js';
import { loadRuns } from './load-runs.js';
import { loadSchema } from './load-schema.js';
import { loadSteps } from './load-step.js';
import { type Loader, openFile } from './loader.js';

/** What stands for the file of a workflow that was given directly. */
export const INLINE = '<inline>';

export function loadWorkflow(file: RegisteredFile, outer: Loader): WorkflowDefinition | undefined {
  const fileName = file.path === INLINE ? undefined : baseNameOf(file.path);
  const document = openFile(file, readDocument, { workflowName: fileName, steps: [] }, outer.session);
  if (!document) return undefined;
  const writtenName = document.get('name').value;
  const name = writtenName && !isRecord(writtenName) ? String(writtenName) : fileName;
  const field = document.ownedBy({ workflowName: name, steps: [] });
  if (field.isPresent && !field.isMapping(KEYS.workflow)) return undefined;

  const templateType = loadTemplateType(field.get('templateType')) ?? outer.templateType;
  const defaults = loadDefaults(field.get('defaults'));
  const loader = { ...outer, templateType, defaults, trail: [...outer.trail, file.path] };
  const stepList = field.get('steps');
  if (!stepList.hasItems) stepList.error('Workflow should contain at least one step');
  const steps = loadSteps(stepList, loader);
  const onFailure = loadLoneStep(field.get('onFailure'), 'onFailure', loader);
  return {
    name,
    file: file.path,
    field,
    templateType,
    roots: loader.roots,
    bindings: loadBindings(field.get('bindings'), loader.roots),
    executor: loadName(field.get('executor')),
    steps,
    isChained: field.get('chain').flag(),
    onFailure,
    compensation: field.get('compensation').oneOf(['sequential', 'parallel'] as const),
    runs: loadRuns(field.get('runs')),
    inputSchema: loadSchema(field.get('inputSchema')),
    outputSchema: loadSchema(field.get('outputSchema')),
  };
}

function loadTemplateType(field: Field): TemplateType | undefined {
  if (!field.isPresent) return undefined;
  const known = parseTemplateType(field.value);
  if (known) return known;
  const advice = suggestionFor(String(field.value), Object.values(TemplateType));
  field.warn(`unknown templateType ${describeValue(field.value)}, so JsonTemplate is used.${advice}`);
  return TemplateType.JSON_TEMPLATE;
}
