import type { Reference } from '../../templates/reference.js';
import { TemplateType } from '../../templates/template.js';
import { findInSource } from '../../templates/unbound.js';
import type { StepDefinition, TemplateText, WorkflowDefinition } from '../definition.js';
import { suggestionFor } from '../problems/nearest.js';
import type { Severity } from '../problems/problems.js';
import { innerStepsOf, loopedRange, prerequisitesOf } from './step-flow.js';
import { templatesOf } from './step-templates.js';

/** The steps of one list whose outputs can exist at some point. */
interface Level {
  finished: Map<string, StepDefinition>;
  /** That of a wrong reference in these steps. */
  severity: Severity;
  /** The group that is running, and how far it has come. */
  open?: { name: string; level: Level };
}

/** The keys after `$outputs`. In JSONata `$.outputs` is a field of the input, but the original checks that too. */
function outputKeysOf({ names: [first, ...rest], isDefined }: Reference): string[] {
  if (first === 'outputs') return isDefined ? [] : rest;
  return first === '' && rest[0] === 'outputs' ? rest.slice(1) : [];
}

/** Finds `$outputs.name` where no step of that name can have run before. */
export function checkOutputReferences(
  { steps, onFailure, templateType }: WorkflowDefinition,
  references: Map<TemplateText, Reference[]>,
): void {
  const root: Level = { finished: new Map(), severity: 'error' };

  const checkReference = (reference: Reference, { text, field }: TemplateText, severity: Severity) => {
    const keys = outputKeysOf(reference);
    const isJsonata = templateType === TemplateType.JSONATA && reference.names[0] !== '';
    const faultAt = (names: string[]) => faultOf(names, root, (rest) => adviceOn(rest, root, isJsonata));
    const fault = keys.length > 0 && faultAt(keys);
    if (!fault) return;
    const offsetOf = (names: string[]) =>
      findInSource(text, { written: referenceText(names, isJsonata), offset: reference.offset });
    const written = referenceText(keys, isJsonata);
    // A group that is running has no output yet, but an index or a method may pick steps out of it.
    if (isOpen(keys, root) && ['.', '['].includes(text.charAt(offsetOf(keys) + written.length))) return;
    // Workflows with such a fault in a quoted name have always been accepted, and must go on working.
    const unquoted = keys.filter((_key, index) => {
      const start = keys.slice(0, index + 1);
      return start.every(isWord) && text.startsWith(referenceText(start, isJsonata), offsetOf(start));
    });
    const isRefused = unquoted.length === keys.length || (!isOpen(unquoted, root) && faultAt(unquoted));
    const offset = offsetOf(unquoted);
    field.report(isRefused ? severity : 'warning', `Invalid output reference: ${written}, ${fault}`, offset);
  };
  const checkTemplate = (template: TemplateText, severity: Severity) => {
    for (const name of template.data?.steps ?? []) {
      const hasRun = (level?: Level): boolean =>
        level !== undefined && (level.finished.has(name) || hasRun(level.open?.level));
      if (!hasRun(root)) template.field.report(severity, `"${name}" is neither an earlier step nor trigger`);
    }
    for (const reference of references.get(template) ?? []) checkReference(reference, template, severity);
  };
  const checkBeside = (step: StepDefinition, visible: StepDefinition[], level: Level) => {
    const { finished } = level;
    level.finished = new Map([...finished, ...visible.map((other) => [other.name, other] as const)]);
    checkStep(step, level);
    level.finished = finished;
  };
  const checkList = (list: StepDefinition[], level: Level) => {
    const isLooped = loopedRange(list);
    list.forEach((step, index) => {
      if (isLooped(index)) checkBeside(step, list, level);
      else checkStep(step, level);
      level.finished.set(step.name, step);
    });
  };
  const checkStep = (step: StepDefinition, level: Level) => {
    const { body } = step;
    for (const { template } of templatesOf(step)) checkTemplate(template, level.severity);
    if (body?.kind === 'group') {
      // A step file may be shared by workflows with different steps, and the original does not check it.
      const severity = body.isFromFile ? 'warning' : level.severity;
      level.open = { name: step.name, level: { finished: new Map(), severity } };
      checkList(body.steps, level.open.level);
      level.open = undefined;
    }
    const siblings = body?.kind === 'parallel' ? body.steps : [];
    for (const child of siblings) {
      const earlier = prerequisitesOf(child, siblings);
      checkBeside(child, [step, ...siblings.filter(({ name }) => earlier.has(name))], level);
    }
    for (const inner of [...innerStepsOf(body), step.else, step.catch]) if (inner) checkStep(inner, level);
    if (step.compensate) checkBeside(step.compensate, [step], level);
  };
  checkList(steps, root);
  if (onFailure) checkStep(onFailure, root);
}

const isWord = (key: string) => /^\w+$/.test(key);

function referenceText(keys: string[], isJsonata: boolean): string {
  const quoted = (key: string) => (isJsonata ? `.\`${key}\`` : `["${key}"]`);
  return `${isJsonata ? '$' : '$.'}outputs${keys.map((key) => (isWord(key) ? `.${key}` : quoted(key))).join('')}`;
}

/** Whether these are the names of groups around the template, from the outermost on. */
function isOpen([name, ...rest]: string[], { open }: Level): boolean {
  return name === undefined || (open?.name === name && isOpen(rest, open.level));
}

/** Says how to reach a step that has run, but in another of the groups around the template than it was looked for in. */
function adviceOn(names: string[], root: Level, isJsonata: boolean): string | undefined {
  const name = names[0] as string;
  const groups: string[] = [];
  let owners: string[] | undefined;
  for (let level: Level | undefined = root; level; level = level.open?.level) {
    if (level.finished.has(name) || (level.open?.name === name && names.length > 1)) owners = [...groups];
    if (level.open) groups.push(level.open.name);
  }
  if (!owners) return undefined;
  const where = owners.length > 0 ? `the group "${owners.join('/')}"` : 'the workflow itself';
  return `"${name}" is a step of ${where}. Write ${referenceText([...owners, ...names], isJsonata)}`;
}

function faultOf(
  names: string[],
  level: Level,
  advise: (names: string[]) => string | undefined,
): string | undefined {
  const [name, member] = names;
  if (level.open && level.open.name === name && member !== undefined)
    return faultOf(names.slice(1), level.open.level, advise);
  const step = level.finished.get(name as string);
  if (!step)
    return (
      advise(names) ?? `step is not executed yet.${suggestionFor(name as string, level.finished.keys())}`
    );
  const isChild = step.body?.kind === 'group' && step.body.steps.some((child) => child.name === member);
  return isChild ? `the outputs of the steps in "${name}" exist only inside it.` : undefined;
}
