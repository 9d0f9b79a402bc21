import { compileFile } from '../../engine/compile.js';
import type { OnTemplate } from '../../steps/compile-text.js';
import { type Problem, WorkflowCreationError } from '../../workflow/errors.js';
import { Lookups, type RegisteredFile, Registry } from '../../workflow/files/registry.js';
import { CHECKS_NAMES, ON_TEMPLATE, ON_WARNING } from '../../workflow/problems/problems.js';
import { ALL_NAMES } from '../../workflow/resolve-bindings.js';
import type { WorkflowOptions } from '../../workflow/types.js';
import type { Collection } from '../collect-workflows.js';
import { describeProblem } from '../describe-problem.js';
import { readJson } from '../read-text.js';
import { exportNames } from './export-names.js';
import type { PluginOptions } from './options.js';
import { StandIns } from './stand-ins.js';

const UNBOUND = /No binding has that name|Binding not found/;
const ADVICE = "If the worker binds that itself, say so with the plugin's option runtimeBindings.\n";

function registryOf({ files, modules }: Collection, standIns: StandIns, read: Set<string>): Registry {
  const registry = new Registry();
  for (const [path, text] of files) registry.addFile(path, text);
  for (const [path, source] of modules) {
    if (!('file' in source)) registry.addModule(path, standIns.module([undefined]));
    else if (path.endsWith('.json')) registry.addModule(path, readJson(source.file) as object);
    else registry.addModule(path, standIns.module(exportNames(source.file, read)));
  }
  return registry;
}

/** Compiles each workflow without running a module, and describes the problems. Files that it reads are added to `read`. */
export async function checkStatically(
  collection: Collection,
  { runtimeBindings = [], workflowOptions }: PluginOptions,
  read: Set<string>,
  { advice = ADVICE, onTemplate }: { advice?: string; onTemplate?: OnTemplate },
): Promise<{ errors: string[]; warnings: string[] }> {
  const standIns = new StandIns();
  const registry = registryOf(collection, standIns, read);
  const given = standIns.module(runtimeBindings === true ? [undefined] : runtimeBindings);
  const options = {
    ...workflowOptions,
    creationTimeBindings: given,
    ...(runtimeBindings === true && { bindingProvider: { provide: () => given } }),
  } as WorkflowOptions;

  const compile = async (path: string, checksNames: boolean) => {
    const found = { errors: [] as Problem[], warnings: [] as Problem[] };
    const templates: Parameters<OnTemplate>[] = [];
    const own = {
      [CHECKS_NAMES]: checksNames,
      [ON_WARNING]: (one: Problem) => found.warnings.push(one),
      [ON_TEMPLATE]: (...template: Parameters<OnTemplate>) => templates.push(template),
    };
    const file = registry.files.get(path) as RegisteredFile;
    standIns.unknown.clear();
    try {
      await compileFile(file, { ...options, ...own }, new Lookups(registry), {
        unknownNames: standIns.unknown,
      });
      for (const template of templates) onTemplate?.(...template);
    } catch (error) {
      if (!(error instanceof WorkflowCreationError)) throw error;
      found.errors.push(...error.problems);
    }
    return found;
  };

  // Sets, because a file that several workflows include has its problems in each.
  const [errors, warnings] = [new Set<string>(), new Set<string>()];
  for (const path of collection.workflows) {
    let found = await compile(path, true);
    if (standIns.unknown.has(ALL_NAMES)) found = await compile(path, false);
    for (const problem of found.errors)
      errors.add(describeProblem(problem, collection) + (UNBOUND.test(problem.message) ? advice : ''));
    for (const problem of found.warnings) warnings.add(describeProblem(problem, collection, 'warning: '));
  }
  // One that is included can be started too, and may then be in another language. It need not be valid alone.
  for (const path of onTemplate ? collection.externals : []) await compile(path, false);
  return { errors: [...errors], warnings: [...warnings] };
}
