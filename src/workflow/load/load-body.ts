import type { BatchDefinition, Body } from '../definition.js';
import { folderOf, normalizePath } from '../files/paths.js';
import { StepType } from '../types.js';
import type { Field } from './field.js';
import { KEYS } from './keys.js';
import { loadBindings, loadName } from './load-bindings.js';
import { loadCondition } from './load-condition.js';
import { CONTROL_BODIES } from './load-control.js';
import { loadTemplate, loadTemplateFile } from './load-template.js';
import { findInclude, type LoadBody, type Loader, type StepFields } from './loader.js';

/** The keys that say what a step does. Of several in one step the first wins, as in the original. */
const BODIES: Record<string, LoadBody> = {
  steps: loadGroup,
  identity: (field) => (field.flag() ? { kind: 'identity' } : undefined),
  externalWorkflow: loadExternal,
  functionName(field) {
    const name = loadName(field);
    return name && { kind: 'function', function: name };
  },
  templatePath(field, loader, step) {
    const template = loadTemplateFile(field, loader, step.get('mappings').flag());
    return template && { kind: 'template', template };
  },
  template(field, _loader, step) {
    const template = loadTemplate(field, step.get('mappings').flag());
    return template && { kind: 'template', template };
  },
};

function isWritten(field: Field): boolean {
  if (field.key === 'parallel') return field.isPresent;
  if (field.key === 'template') return field.isFilled;
  return field.hasItems && field.value !== false;
}

const BODY_KEYS = [...Object.keys(BODIES), ...Object.keys(CONTROL_BODIES)];

export const hasBody = (get: StepFields['get']) =>
  BODY_KEYS.map(get).some(isWritten) ||
  [StepType.Batch, StepType.Custom].includes(get('type').value as 'batch');

export function loadBody(step: StepFields): Body | undefined {
  const type = step.get('type').oneOf(Object.values(StepType).filter((word) => word !== StepType.Unknown));
  if (type === StepType.Batch) return loadBatchStep(step);
  if (type === StepType.Custom) return loadCustomStep(step);
  const [chosen, ...ignored] = BODY_KEYS.map(step.get).filter(isWritten);
  // A step file that is missing or has no body has been reported.
  if (isWritten(step.field.get('workflowStepPath')) && !chosen) return undefined;
  if (!chosen) {
    const keys = [...BODY_KEYS, 'workflowStepPath'].join(', ');
    return step.field.error(
      `unsupported step type: a step needs one of ${keys}, "type: batch" or "type: custom"`,
    );
  }
  for (const field of ignored) {
    if (field.key in BODIES)
      field.warn(`"${field.key}" is ignored, because the step also has "${chosen.key}"`);
    else
      field.error(
        `a step has one body, but this one has "${chosen.key}" and "${field.key}". Make two steps of it.`,
      );
  }
  if (chosen.key !== 'steps' && step.get('chain').isPresent) step.get('chain').error('"chain" needs "steps"');
  if (chosen.key !== 'steps' && step.get('bindings').isPresent) {
    step.get('bindings').warn('"bindings" is ignored: only a workflow or a step with steps can have them');
  }
  const load = BODIES[chosen.key] ?? CONTROL_BODIES[chosen.key];
  return load?.(chosen, step.loaderFor(chosen.key), step);
}

function loadGroup(list: Field, loader: Loader, step: StepFields): Body {
  return {
    kind: 'group',
    steps: loader.children.steps(list, loader),
    bindings: loadBindings(step.get('bindings'), step.loaderFor('bindings').roots),
    isChained: step.get('chain').flag(),
    isFromFile: !step.field.get('steps').isPresent,
  };
}

function loadExternal(field: Field, loader: Loader): Body | undefined {
  if (!field.isMapping(KEYS.externalWorkflow)) return undefined;
  if (!field.get('path').value) return field.error('externalWorkflow needs a path');
  const file = findInclude(field.get('path'), loader);
  if (!file) return undefined;
  const rootPath = field.get('rootPath').text();
  const inherited = loader.roots.map((root) => normalizePath(root, rootPath ?? ''));
  const hasChosenRoot = loader.hasChosenRoot || rootPath !== undefined;
  const ownFolder = folderOf(file.path);
  const roots = [...new Set(hasChosenRoot ? [...inherited, ownFolder] : [ownFolder, ...inherited])];
  const workflow = loader.children.workflow(file, { ...loader, roots, hasChosenRoot });
  const added = loadBindings(field.get('bindings'), [...new Set([...inherited, ...roots])]);
  return (
    workflow && { kind: 'external', workflow: { ...workflow, bindings: [...workflow.bindings, ...added] } }
  );
}

/** Which of two keys a step has, where it needs exactly one. */
function eitherKey(step: StepFields, first: string, second: string, type: string): Field | undefined {
  const [chosen, other] = [first, second].map(step.get).filter((field) => field.isFilled);
  if (other) return other.error(`only one of ${first} or ${second} should be specified`);
  return chosen ?? step.field.error(`${first} or ${second} is required for ${type} step`);
}

function loadCustomStep(step: StepFields): Body | undefined {
  const field = eitherKey(step, 'provider', 'executor', 'custom');
  const binding = field && loadName(field);
  return binding && { kind: 'custom', role: field.key as 'provider' | 'executor', binding };
}

function loadBatchStep(step: StepFields): Body | undefined {
  const field = eitherKey(step, 'batches', 'executor', 'batch');
  if (field?.key === 'batches') return { kind: 'batches', batches: field.list().flatMap(loadBatch) };
  const executor = field && loadName(field);
  return executor && { kind: 'batchExecutor', executor };
}

function loadBatch(field: Field): BatchDefinition[] {
  if (!field.isMapping(KEYS.batch)) return [];
  const options = field.get('options');
  options.isMapping(KEYS.batchOptions);
  const bound = (name: string) => (options.get(name).count() ?? field.get(name).count()) || Infinity;
  const { value: key } = field.get('key');
  if (!key) field.error('a batch needs a key');
  return [
    {
      key,
      filter: loadCondition(field.get('filter')),
      map: loadTemplate(field.get('map')),
      maxLength: field.get('disabled').flag() ? 1 : bound('length'),
      maxSize: bound('size'),
    },
  ];
}
