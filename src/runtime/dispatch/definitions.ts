import type { WorkflowCache } from '../../engine/cache.js';
import { compileFile, findWorkflow, type TracedWorkflow } from '../../engine/compile.js';
import type { RunHead, StoredDefinition } from '../../store/schema.js';
import { sha256 } from '../../workflow/built-in-bindings.js';
import { withCode, withoutCode } from '../../workflow/code-marks.js';
import { unpacked } from '../../workflow/files/packed.js';
import { Lookups, type RegisteredFile, Registry } from '../../workflow/files/registry.js';
import type { WorkflowOptions } from '../../workflow/types.js';
import { expect } from '../arguments.js';

export interface Definition {
  workflow: TracedWorkflow;
  stored: StoredDefinition;
}

/** Converts between a compiled workflow and its stored files, with which a run goes on after an update. */
export class Definitions {
  readonly registry: Registry;
  private readonly stored = new WeakMap<TracedWorkflow, Definition>();
  /** Earlier definitions by hash, as compiled with the modules of `compiledAt`. */
  private readonly former = new Map<string, Promise<TracedWorkflow>>();
  private compiledAt = -1;

  constructor(
    private readonly workflows: WorkflowCache,
    readonly options: WorkflowOptions,
  ) {
    this.registry = workflows.registry;
  }

  /** The workflow that is registered at this path. */
  async current(path: string): Promise<Definition> {
    expect(typeof path === 'string', 'workflow', 'the path of a registered workflow', path);
    const workflow = await this.workflows.compileRegistered(path, this.options);
    const definition = this.stored.get(workflow) ?? { workflow, stored: this.describe(workflow) };
    this.stored.set(workflow, definition);
    return definition;
  }

  /** Whether an update has changed or broken the run's workflow since the run began. */
  async isOutdated({ workflow, definition }: RunHead): Promise<boolean> {
    const current = await this.current(workflow).catch(() => undefined);
    return current?.stored.hash !== definition;
  }

  /** The workflow at this path, as it would be if the drafts were registered. */
  async draft(path: string, drafts: RegisteredFile[], options = this.options): Promise<Definition> {
    const { clock } = this.workflows;
    const changed = new Registry(this.registry.modules);
    for (const file of [...this.registry.files.values(), ...drafts])
      changed.addFile(file.path, unpacked(file.content));
    const lookups = new Lookups(changed);
    const workflow = await compileFile(findWorkflow(path, options, lookups), options, lookups, { clock });
    return { workflow, stored: this.describe(workflow) };
  }

  /** The workflow as it was when a run began, with the modules that are registered now. */
  async compile(stored: StoredDefinition): Promise<TracedWorkflow> {
    const [entry] = stored.files as [RegisteredFile];
    const current = await this.current(entry.path).catch(() => undefined);
    if (current?.stored.hash === stored.hash) return current.workflow;
    // A binding provider can answer otherwise at any time.
    if (this.compiledAt !== this.registry.version || this.options.bindingProvider) this.former.clear();
    this.compiledAt = this.registry.version;
    const workflow = this.former.get(stored.hash) ?? this.compileFormer(stored);
    this.former.set(stored.hash, workflow);
    return workflow;
  }

  private compileFormer({ files, bindings, options }: StoredDefinition): Promise<TracedWorkflow> {
    const registry = new Registry(this.registry.modules);
    for (const { path, content } of files) {
      const current = this.registry.files.get(path)?.content;
      // If the plugin has shipped the same text in parsed form, use that: the build may have left the parser out.
      registry.addFile(
        path,
        (content === unpacked(current) ? current : withCode(content, current)) as object,
      );
    }
    const [entry] = registry.files.values();
    const { templateType, rootPath } = options as WorkflowOptions;
    return compileFile(
      entry as RegisteredFile,
      { ...this.options, templateType, rootPath },
      new Lookups(registry),
      { clock: this.workflows.clock, formerBindings: new Set(bindings) },
    );
  }

  private describe({ lookups, needs }: TracedWorkflow): StoredDefinition {
    const { templateType, rootPath } = this.options;
    const contents = {
      files: lookups.files.map(({ path, content }) => ({
        path,
        content: withoutCode(content) as string | object,
      })),
      bindings: [...needs.bindings],
      options: {
        ...(templateType !== undefined && { templateType }),
        ...(rootPath !== undefined && { rootPath }),
      },
    };
    return {
      hash: sha256(JSON.stringify(contents)).slice(0, 32),
      ...contents,
    };
  }
}
