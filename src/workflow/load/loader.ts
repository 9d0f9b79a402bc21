import type { Limits } from '../../templates/limits.js';
import { leftOut } from '../../templates/parts.js';
import type { TemplateType } from '../../templates/template.js';
import type { Body, Defaults, StepDefinition, WorkflowDefinition } from '../definition.js';
import type { readDocument } from '../files/read-file.js';
import type { Lookups, RegisteredFile } from '../files/registry.js';
import { SourceError } from '../files/source.js';
import type { Owner, Problems } from '../problems/problems.js';
import { checksPart } from './checks.part.js';
import { Field } from './field.js';

/** The keys of a step, together with those of its `workflowStepPath` file, over which its own win. */
export interface StepFields {
  field: Field;
  get(key: string): Field;
  /** For the steps that `get('steps')` holds. */
  loaderFor(key: string): Loader;
  written: object;
}

/** Where a step stands. A branch runs in its owner's place, and so can `goto` or return there. */
export type Role = 'sequence' | 'parallel' | 'else' | 'branch' | 'alone';

/** Reads the key that says what a step does. */
export type LoadBody = (field: Field, loader: Loader, step: StepFields) => Body | undefined;

/** How a body reads what is inside it. */
interface ChildLoaders {
  /** `label` is what the step is called if it has no name. */
  step(field: Field, label: string, loader: Loader, role: Role): StepDefinition | undefined;
  steps(list: Field, loader: Loader, role?: Role): StepDefinition[];
  workflow(file: RegisteredFile, loader: Loader): WorkflowDefinition | undefined;
}

/** What the reading of one workflow and of all that it includes shares. */
export interface Session {
  lookups: Lookups;
  problems: Problems;
  limits: Limits;
  includeCount: number;
}

/** Where in the tree of included files the reading is. */
export interface Loader {
  session: Session;
  children: ChildLoaders;
  templateType: TemplateType;
  defaults?: Defaults;
  roots: string[];
  /** Whether a `rootPath` was given, which then comes before an included workflow's own folder. */
  hasChosenRoot: boolean;
  /** The files being read, outermost first. */
  trail: string[];
}

export function openFile(file: RegisteredFile, read: typeof readDocument, owner: Owner, session: Session) {
  try {
    const source = read(file.path, file.content, session.limits);
    if (!source.readsAt && !checksPart) throw new SourceError(leftOut('checks'), {});
    for (const remark of source.remarks ?? [])
      session.problems.add('warning', { file: file.path, ...remark }, owner);
    return new Field(source, session.problems, owner);
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    session.problems.add('error', { file: file.path, ...error.position, message: error.message }, owner);
    return undefined;
  }
}

/** The registered file that a field names. */
export function findFile(field: Field, { session, roots }: Loader): RegisteredFile | undefined {
  const path = field.text();
  if (path === undefined) return undefined;
  const { lookups } = session;
  return (
    lookups.file(path, roots) ??
    field.error(`"${path}" is not registered. ${lookups.hint('files', path, roots)}`)
  );
}

/** `findFile` for a file that can include others. */
export function findInclude(field: Field, loader: Loader): RegisteredFile | undefined {
  const file = findFile(field, loader);
  if (!file) return undefined;
  const { session, trail } = loader;
  const { includes, fileDepth } = session.limits;
  if (trail.includes(file.path)) {
    const cycle = [...trail.slice(trail.indexOf(file.path)), file.path];
    return field.error(`these files include each other: ${cycle.join(' -> ')}`);
  }
  if (trail.length > fileDepth)
    return field.error(`files are included more than ${fileDepth} deep (limits.fileDepth)`);
  if (++session.includeCount <= includes) return file;
  return field.error(`the workflow includes files more than ${includes} times (limits.includes)`);
}
