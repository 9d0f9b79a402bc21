import { type Clock, systemClock } from '../platform/clock.js';
import { Lookups, type RegisteredFile, type Registry, registry } from '../workflow/files/registry.js';
import { INLINE } from '../workflow/load/load-workflow.js';
import { CHECKS_NAMES } from '../workflow/problems/problems.js';
import type { WorkflowOptions } from '../workflow/types.js';
import { compileFile, findWorkflow, type TracedWorkflow } from './compile.js';

interface Entry {
  /** The options, flattened when they were used: the caller may change its object later. */
  settings: unknown[];
  lookups: Lookups;
  workflow: Promise<TracedWorkflow>;
}

// A program that makes up options or YAML for every call must not fill the memory.
const MOST_VARIANTS = 8;
const MOST_KEYS = 500;

function flatten(options: WorkflowOptions): unknown[] {
  const { rootPath, templateType, executor, bindingProvider, bindingsPaths, creationTimeBindings, limits } =
    options;
  const settings: unknown[] = [
    rootPath,
    templateType,
    executor,
    bindingProvider,
    Reflect.get(options, CHECKS_NAMES),
  ];
  for (const group of [bindingsPaths, creationTimeBindings, limits]) {
    const entries = group ? Object.entries(group).flat() : [];
    settings.push(entries.length, ...entries);
  }
  return settings;
}

/** Compiles the workflows of a registry on first use, and again only when a file or module that one looked for has changed. */
export class WorkflowCache {
  private readonly byPath = new Map<string, Entry[]>();
  private readonly byText = new Map<string, Entry[]>();

  constructor(
    readonly registry: Registry,
    readonly clock: Clock,
  ) {}

  async compileRegistered(path: string, options: WorkflowOptions): Promise<TracedWorkflow> {
    if (typeof path !== 'string')
      throw new TypeError(`A workflow is named by its registered path, not by ${typeof path}`);
    return this.cached(this.byPath, path, options, (lookups) => findWorkflow(path, options, lookups));
  }

  async compileInline(content: string | object, options: WorkflowOptions): Promise<TracedWorkflow> {
    if (typeof content === 'string')
      return this.cached(this.byText, content, options, () => ({ path: INLINE, content }));
    if (Object(content) !== content)
      throw new TypeError(`A workflow is YAML text or an object, not ${String(content)}`);
    return compileFile({ path: INLINE, content }, options, new Lookups(this.registry), { clock: this.clock });
  }

  clear(): void {
    this.byPath.clear();
    this.byText.clear();
  }

  private cached(
    cache: Map<string, Entry[]>,
    key: string,
    options: WorkflowOptions,
    find: (lookups: Lookups) => RegisteredFile,
  ) {
    const settings = flatten(options);
    const entries = (cache.get(key) ?? []).filter((entry) => entry.lookups.isCurrent());
    const found = entries.find((entry) =>
      entry.settings.every((setting, index) => Object.is(setting, settings[index])),
    );
    if (found) return found.workflow;

    const lookups = new Lookups(this.registry);
    const workflow = compileFile(find(lookups), { ...options }, lookups, { clock: this.clock });
    cache.set(key, [{ settings, lookups, workflow }, ...entries].slice(0, MOST_VARIANTS));
    if (cache.size > MOST_KEYS) cache.delete(cache.keys().next().value as string);
    // A binding provider that failed may succeed next time.
    workflow.catch(() =>
      cache.set(key, cache.get(key)?.filter((entry) => entry.workflow !== workflow) ?? []),
    );
    return workflow;
  }
}

/** What the application has registered. The engine and its runtimes share it. */
export const registeredWorkflows = /* @__PURE__ */ new WorkflowCache(registry, systemClock);
