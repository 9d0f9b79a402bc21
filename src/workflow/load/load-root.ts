import { templateTypeOption } from '../../templates/template.js';
import type { WorkflowDefinition } from '../definition.js';
import { folderOf, normalizePath } from '../files/paths.js';
import type { RegisteredFile } from '../files/registry.js';
import type { WorkflowOptions } from '../types.js';
import { loadStep, loadSteps } from './load-step.js';
import { loadWorkflow } from './load-workflow.js';
import type { Session } from './loader.js';

/** The options that change what a file means. */
export type ReadingOptions = Pick<WorkflowOptions, 'templateType' | 'rootPath'>;

/** Reads a workflow that no other includes. Of an invalid one it gives what could be read. */
export function loadRoot(
  file: RegisteredFile,
  { templateType, rootPath }: ReadingOptions,
  session: Omit<Session, 'includeCount'>,
): WorkflowDefinition | undefined {
  return loadWorkflow(file, {
    session: { ...session, includeCount: 0 },
    children: { step: loadStep, steps: loadSteps, workflow: loadWorkflow },
    templateType: templateTypeOption(templateType),
    roots: [rootPath === undefined ? folderOf(file.path) : normalizePath(rootPath)],
    hasChosenRoot: rootPath !== undefined,
    trail: [],
  });
}
