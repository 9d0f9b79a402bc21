import { basename, dirname } from 'node:path';
import {
  ServiceWorkerWorkflowEngine as Engine,
  type Problem,
  WorkflowCreationError,
  type WorkflowEngine,
} from 'wakeflow';
import { CHECKS_NAMES, ON_WARNING } from '../workflow/problems/problems.js';
import { type Collection, collectWorkflows } from './collect-workflows.js';
import { describeProblem } from './describe-problem.js';
import { loadModule } from './load-module.js';
import { withBindings } from './with-bindings.js';

interface LoadOptions {
  bindings: object | undefined;
  onWarning(text: string): void;
  checksNames?: boolean;
}

/** A file that was named on the command line. It is the first of the `workflows`, whatever it holds. */
export function collectFile(file: string): Collection {
  const name = basename(file);
  const collection = collectWorkflows(dirname(file), [name]);
  return { ...collection, workflows: [...new Set([name, ...collection.workflows])] };
}

/** Compiles the workflow at `path` below `root`. If it is invalid, the error's message has each problem with a code frame. */
export async function loadEngine(
  root: string,
  path: string,
  { bindings, onWarning, checksNames }: LoadOptions,
): Promise<WorkflowEngine> {
  const collection = collectWorkflows(root, [path]);
  Engine.clear();
  for (const [name, text] of collection.files) Engine.registerWorkflow(name, text);
  for (const [name, source] of collection.modules) Engine.registerModule(name, await loadModule(source));
  const options = {
    [ON_WARNING]: (problem: Problem) => onWarning(describeProblem(problem, collection, 'warning: ')),
    [CHECKS_NAMES]: checksNames,
    ...withBindings(bindings),
  };
  try {
    return await Engine.createFromRegisteredWorkflow(path, options);
  } catch (error) {
    if (!(error instanceof WorkflowCreationError)) throw error;
    throw new Error(error.problems.map((problem) => describeProblem(problem, collection)).join('\n'));
  }
}
