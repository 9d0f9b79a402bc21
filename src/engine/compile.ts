import { type Clock, systemClock } from '../platform/clock.js';
import { compileWorkflow } from '../steps/compile-workflow.js';
import type { CompiledWorkflow } from '../steps/compiler.js';
import { resolveLimits } from '../templates/limits.js';
import { WorkflowCreationError } from '../workflow/errors.js';
import { baseNameOf } from '../workflow/files/paths.js';
import type { Lookups, RegisteredFile } from '../workflow/files/registry.js';
import { loadRoot } from '../workflow/load/load-root.js';
import { ON_WARNING, Problems } from '../workflow/problems/problems.js';
import { warnOfUnknown } from '../workflow/problems/unknown-options.js';
import type { WorkflowOptions } from '../workflow/types.js';

const OPTIONS = [
  'rootPath',
  'bindingsPaths',
  'creationTimeBindings',
  'templateType',
  'executor',
  'bindingProvider',
  'limits',
];

/** The registered workflow at `path`, or else at `path` under the `rootPath`. */
export function findWorkflow(
  path: string,
  { rootPath = '' }: WorkflowOptions,
  lookups: Lookups,
): RegisteredFile {
  const file = lookups.file(path, ['', rootPath]);
  if (file) return file;
  const message = `The workflow "${path}" is not registered. ${lookups.hint('files', path, [])}`;
  throw Object.assign(new WorkflowCreationError(message, baseNameOf(path)), { code: 'WORKFLOW_NOT_FOUND' });
}

/** A compiled workflow, with the way to the files that it was made from. */
export type TracedWorkflow = CompiledWorkflow & { lookups: Lookups };

interface Circumstances {
  clock?: Clock;
  /** For the definition of a run that has begun: the bindings that it had. One that is gone concerns only the steps that use it. */
  formerBindings?: ReadonlySet<string>;
  /** Bindings of which the caller knows too little: a problem that may follow from one is not reported. */
  unknownNames?: Set<string>;
}

/** Reads, checks and compiles a workflow, or throws all its problems. */
export async function compileFile(
  file: RegisteredFile,
  options: WorkflowOptions,
  lookups: Lookups,
  { clock = systemClock, formerBindings, unknownNames }: Circumstances,
): Promise<TracedWorkflow> {
  warnOfUnknown(options, OPTIONS, 'A workflow');
  const limits = resolveLimits(options.limits);
  const problems = new Problems(Reflect.get(options, ON_WARNING));
  const definition = loadRoot(file, options, { lookups, problems, limits });
  if (formerBindings) problems.settle();
  const needs = { bindings: new Set<string>(), exporters: [], signals: [] };
  const environment = {
    lookups,
    options,
    limits,
    clock,
    parent: {},
    absentNames: new Set<string>(),
    missing: new Map(unknownNames && [['', unknownNames]]),
    needs,
    formerBindings,
    isRepeated: false,
  };
  const workflow = definition && (await compileWorkflow(definition, environment));
  if (!formerBindings) problems.settle();
  return { ...(workflow as CompiledWorkflow), lookups };
}
