import type { CompiledWorkflow } from '../steps/compiler.js';
import { engineOf } from '../steps/executors.js';
import { registry } from '../workflow/files/registry.js';
import type { Workflow, WorkflowEngine, WorkflowOptions } from '../workflow/types.js';
import { registeredWorkflows } from './cache.js';

const engines = new WeakMap<CompiledWorkflow, WorkflowEngine>();

function toEngine(workflow: CompiledWorkflow): WorkflowEngine {
  const engine =
    engines.get(workflow) ??
    engineOf(workflow, async (input, given) => {
      try {
        return workflow.run(input, given, undefined);
      } catch (error) {
        // A browser takes slow notes on a promise that is rejected before its caller has had it.
        await undefined;
        throw error;
      }
    });
  engines.set(workflow, engine);
  return engine;
}

/** The registry of workflows and modules, and the way from there to an engine. */
export const ServiceWorkerWorkflowEngine = {
  /** Stores a workflow, step file or template under a path. It is read when it is first used. */
  registerWorkflow(path: string, content: string | object): void {
    registry.addFile(path, content);
  },

  /** Stores a module's exports under the path by which workflows import them. */
  registerModule(path: string, exports: object): void {
    registry.addModule(path, exports);
  },

  /** `registerModule` for several modules. */
  registerBindings(modulesByPath: Record<string, object>): void {
    for (const [path, exports] of Object.entries(modulesByPath)) registry.addModule(path, exports);
  },

  /** Empties the registry. Engines that exist keep working. */
  clear(): void {
    registry.clear();
    registeredWorkflows.clear();
  },

  /** Rejects with a `WorkflowCreationError` that lists every problem. */
  createFromYaml(yaml: string, options?: WorkflowOptions): Promise<WorkflowEngine> {
    return registeredWorkflows.compileInline(yaml, options ?? {}).then(toEngine);
  },

  /** Rejects with a `WorkflowCreationError` that lists every problem. */
  createFromRegisteredWorkflow(path: string, options?: WorkflowOptions): Promise<WorkflowEngine> {
    return registeredWorkflows.compileRegistered(path, options ?? {}).then(toEngine);
  },
};

/** Registers a worker's files and modules in one call. */
export function setupServiceWorkerEnvironment(
  workflowsByPath: Record<string, string | object> = {},
  modulesByPath: Record<string, object> = {},
): void {
  for (const [path, content] of Object.entries(workflowsByPath)) registry.addFile(path, content);
  ServiceWorkerWorkflowEngine.registerBindings(modulesByPath);
}

/** The factory of @rudderstack/workflow-engine. Its paths are registry paths. */
export const WorkflowEngineFactory = {
  create(workflow: Workflow, options?: WorkflowOptions): Promise<WorkflowEngine> {
    return registeredWorkflows.compileInline(workflow, options ?? {}).then(toEngine);
  },
  createFromYaml: ServiceWorkerWorkflowEngine.createFromYaml,
  createFromFilePath: ServiceWorkerWorkflowEngine.createFromRegisteredWorkflow,
};
