import type { Run, RunEvent } from '../runtime/types.js';
import type { ExportCursor } from '../store/transfer/export.js';
import type { HistoryExport } from '../store/transfer/export-format.js';
import type { Problem } from '../workflow/errors.js';
import type { RegisteredModule } from '../workflow/files/registry.js';
import type { ReadingOptions } from '../workflow/load/load-root.js';
import type { WorkflowOptions } from '../workflow/types.js';

export interface FileText {
  path: string;
  text: string;
  /** It was registered as an object with functions in it, so its text is only a picture of it. */
  holdsCode?: boolean;
}

/** All that is needed to read a workflow as the worker does. */
export interface Sources {
  files: FileText[];
  options: ReadingOptions;
}

/** A workflow, and the texts that replace or add to the registered ones. */
export interface Drafted {
  path: string;
  drafts: FileText[];
}

interface RunUpdate extends Pick<Run, 'id' | 'workflow' | 'status' | 'caller' | 'tags' | 'parent'> {
  events: RunEvent[];
  /** Whether further events did not fit into this message. */
  hasMore: boolean;
  /** With the first events: the files that the run began with, its own first. */
  sources?: Sources;
}

/** The methods `workbench.NAME`. They are between the workbench and the worker of the same build, and may change. */
export interface WorkbenchApi {
  files(params: object): Sources & { allowsDrafts: boolean };
  /** The bindings that are data, with `LIVE` in the place of code. Without drafts there are none. */
  constants(params: object): { modules: RegisteredModule[]; options: WorkflowOptions };
  /** Answers as soon as the history is not at that revision. */
  revision(params: { known?: string }): string;
  /** Those that have runs. */
  workflows(params: object): string[];
  run(params: { id: string; after: number }): RunUpdate | undefined;
  export(cursor: ExportCursor): { portion: HistoryExport; next?: ExportCursor };
  /** For an export that is too large for a message: `url` is that of a blob in the page. */
  import(params: { url: string }): { imported: number; skipped: number };
  check(workflow: Drafted): { errors: Problem[]; warnings: Problem[] };
  start(workflow: Drafted & { input: unknown }): Run;
  /** Of several waits for one name, it answers the one at the path `to`. */
  signal(params: { id: string; name: string; to: string; payload: unknown }): void;
}
