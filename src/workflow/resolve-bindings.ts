import { type Dictionary, messageOf } from '../values/dictionary.js';
import type { Exporter } from '../values/error-classes.js';
import { builtInBindings } from './built-in-bindings.js';
import type { BindingDeclaration, WorkflowDefinition } from './definition.js';
import { withoutModuleExtension } from './files/paths.js';
import type { Lookups } from './files/registry.js';
import type { Field } from './load/field.js';
import { suggestionFor } from './problems/nearest.js';
import type { Severity } from './problems/problems.js';
import { RUDDERSTACK_PATH, rudderstackModule } from './rudderstack-module.js';
import type { WorkflowOptions } from './types.js';

const DEFAULT_MODULE = 'bindings';

export interface BindingSources {
  lookups: Lookups;
  options: WorkflowOptions;
  /** The bindings of the workflow that includes this one. */
  parent: Dictionary;
  /** Gathers the modules that were reported as missing, each with the names that it was to give. */
  missing?: Map<string, Set<string>>;
  /** Gathers the names that were declared and not found, whether that was an error or a warning. */
  absentNames?: Set<string>;
  /** Gathers each module with all its exports, also if the workflow names only some. */
  needs?: { exporters: Exporter[] };
}

export const ALL_NAMES = '*';

/** Whether a module that was reported as missing may have had a name that this test accepts. */
export const mayBeFromMissing = ({ missing }: BindingSources, isWanted: (name: string) => boolean) =>
  [...(missing?.values() ?? [])].some((names) => names.has(ALL_NAMES) || [...names].some(isWanted));

type ModuleDeclaration = BindingDeclaration & { kind: 'module' };

/** Returns the exports. `source` is a module's path, or begins with a slash, which no such path does. */
function noted(source: string, exports: unknown, { needs }: BindingSources) {
  if (exports) needs?.exporters.push([source, exports]);
  return exports as Dictionary | undefined;
}

function findModule(path: string, roots: string[], sources: BindingSources) {
  const found = sources.lookups.module(path, roots);
  return found && noted(withoutModuleExtension(found.path), found.content, sources);
}

/** All bindings of a workflow. Later ones win. */
export async function resolveWorkflowBindings(workflow: WorkflowDefinition, sources: BindingSources) {
  const { field, roots } = workflow;
  const fromOptions = (sources.options.bindingsPaths ?? []).map(
    (path): BindingDeclaration => ({ kind: 'module', field, names: [], path, exportAll: false, roots }),
  );
  return {
    ...builtInBindings(workflow.templateType),
    ...findModule(DEFAULT_MODULE, roots, sources),
    ...(await resolveBindings([...fromOptions, ...workflow.bindings], sources, 'error')),
    ...noted('/options', sources.options.creationTimeBindings, sources),
  } as Dictionary;
}

/** `severity` is that of a module that is missing. */
export async function resolveBindings(
  declarations: BindingDeclaration[],
  sources: BindingSources,
  severity: Severity,
) {
  let bindings: Dictionary = {};
  for (const declaration of declarations) {
    if (declaration.kind === 'value') {
      bindings = { ...bindings, ...noted('/values', { [declaration.name]: declaration.value }, sources) };
    } else if (declaration.kind === 'parent') {
      bindings = { ...bindings, ...pick(sources.parent, declaration, 'the including workflow', sources) };
    } else {
      bindings = { ...bindings, ...(await importModule(declaration, sources, severity)) };
    }
  }
  return bindings;
}

function pick(
  exports: Dictionary,
  { names, field }: { names: string[]; field: Field },
  origin: string,
  { absentNames }: BindingSources,
): Dictionary {
  const found = names.filter((name) => {
    if (name in exports) return true;
    absentNames?.add(name);
    return field.warn(`${origin} has no "${name}".${suggestionFor(name, Object.keys(exports))}`);
  });
  return Object.fromEntries(found.map((name) => [name, exports[name]]));
}

async function importModule(declaration: ModuleDeclaration, sources: BindingSources, severity: Severity) {
  const { names, exportAll, field, roots } = declaration;
  const { lookups, options } = sources;
  const path = declaration.path ?? DEFAULT_MODULE;
  const onlyName = names.length === 1 ? names[0] : undefined;
  let exports = findModule(path, roots, sources);

  if (onlyName && !declaration.path && !(exports && onlyName in exports)) {
    const namesake = findModule(onlyName, roots, sources);
    if (namesake)
      return { [onlyName]: !exportAll && Object.hasOwn(namesake, onlyName) ? namesake[onlyName] : namesake };
  }
  let refusal = '';
  try {
    exports ??= noted(`/provided/${path}`, await options.bindingProvider?.provide(path), sources);
  } catch (error) {
    refusal = ` The bindingProvider failed: ${messageOf(error)}`;
  }
  if (path === RUDDERSTACK_PATH) exports ??= rudderstackModule;
  if (!exports) {
    const isGiven =
      names.length > 0 && names.every((name) => Object.hasOwn(options.creationTimeBindings ?? {}, name));
    if (isGiven && !declaration.path) return undefined;
    const wanted = declaration.path ?? onlyName ?? path;
    const lost = sources.missing?.get(wanted);
    const absent = names.length > 0 ? names : [ALL_NAMES];
    for (const name of absent) sources.absentNames?.add(name);
    if (severity === 'error') sources.missing?.set(wanted, new Set([...(lost ?? []), ...absent]));
    if (lost) return undefined;
    return field.report(
      severity,
      `Binding not found: ${wanted}. ${lookups.hint('modules', wanted, roots)}${refusal}`,
    );
  }
  if (names.length === 0) return exports;
  return onlyName && exportAll
    ? { [onlyName]: exports }
    : pick(Object(exports), declaration, `the module "${path}"`, sources);
}
