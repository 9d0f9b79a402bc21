import type { PartName } from '../../templates/parts.js';
import type { WorkflowOptions } from '../../workflow/types.js';

export interface PluginOptions {
  /** The folder of the workflows, relative to the bundler's root. By default `workflows`. */
  dir?: string;
  /** Only these files of `dir`, with what they name. */
  files?: string[];
  /** Makes a warning fail the build. */
  strict?: boolean;
  /** `false` writes no `wakeflow.d.ts`. */
  types?: boolean;
  /** `false` leaves all problems to be found at run time. */
  check?: boolean;
  /** Parts to ship though no workflow of `dir` needs them, or `true` for all. */
  keep?: PartName[] | true;
  /** The names that the worker binds itself, or `true` if it may bind any name or provide any module. */
  runtimeBindings?: string[] | true;
  /** Those of the worker's `workflowOptions` that change what a file means. */
  workflowOptions?: Pick<WorkflowOptions, 'templateType' | 'rootPath' | 'bindingsPaths' | 'limits'>;
}
