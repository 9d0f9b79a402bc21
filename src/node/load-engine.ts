import { relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  ServiceWorkerWorkflowEngine as Engine,
  type Problem,
  WorkflowCreationError,
  type WorkflowEngine,
} from 'wakeflow';
import { messageOf } from '../values/dictionary.js';
import { codeFrame } from '../workflow/problems/code-frame.js';
import { ON_WARNING } from '../workflow/problems/problems.js';
import { collectWorkflows, isFile } from './collect-workflows.js';
import { readJson } from './read-text.js';

export async function importModule(path: string): Promise<object> {
  if (!isFile(path)) throw new Error(`${path}: no such file`);
  if (path.endsWith('.json')) return readJson(path) as object;
  try {
    const exports = await import(pathToFileURL(path).href);
    // Node finds only some of the names of a CommonJS module.
    return { ...exports.default, ...exports };
  } catch (error) {
    const isTypeScript = (error as NodeJS.ErrnoException).code === 'ERR_UNKNOWN_FILE_EXTENSION';
    const reason = isTypeScript
      ? 'this Node runs no TypeScript. Use Node 22.18 or later, or NODE_OPTIONS="--import tsx".'
      : messageOf(error);
    throw new Error(`${path}: the module cannot be loaded: ${reason}`);
  }
}

/** Compiles a workflow on disk. If it is invalid, the error's message has each problem with a code frame. */
export async function loadEngine(
  file: string,
  bindings: object | undefined,
  warnings: NodeJS.WritableStream,
): Promise<WorkflowEngine> {
  const { files, modules, root, registryPath } = collectWorkflows([file]);
  Engine.clear();
  for (const [path, text] of files) Engine.registerWorkflow(registryPath(path), text);
  for (const path of modules) Engine.registerModule(registryPath(path), await importModule(path));
  const describe = (problem: Problem) => {
    const { line = 1, column = 1, step, message } = problem;
    const path = resolve(root, problem.file);
    return `${relative('', path)}:${line}:${column}${step ? ` step "${step}"` : ''}: ${message}\n${codeFrame(files.get(path) ?? '', problem)}\n`;
  };
  const onWarning = (problem: Problem) =>
    warnings.write(`${describe({ ...problem, message: `warning: ${problem.message}` })}\n`);
  const options = {
    [ON_WARNING]: onWarning,
    // `--bindings` also stands in for the modules that are not on disk.
    ...(bindings && { creationTimeBindings: bindings, bindingProvider: { provide: () => bindings } }),
  };
  try {
    return await Engine.createFromRegisteredWorkflow(registryPath(file), options);
  } catch (error) {
    throw error instanceof WorkflowCreationError ? new Error(error.problems.map(describe).join('\n')) : error;
  }
}
