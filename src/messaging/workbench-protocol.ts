import type { Run, RunEvent } from '../runtime/types.js';
import type { Schedule } from '../store/schedule.js';
import type { ExportCursor } from '../store/transfer/export.js';
import type { HistoryExport } from '../store/transfer/export-format.js';
import type { Problem } from '../workflow/errors.js';
import type { RegisteredModule } from '../workflow/files/registry.js';
import type { ReadingOptions } from '../workflow/load/load-root.js';
import type { WorkflowOptions } from '../workflow/types.js';

/** Marks the runs of registered workflows that the workbench starts. */
export const WORKBENCH_TAG = 'wakeflow:workbench';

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

/** What only a run's first event says of how it came about. */
export interface Beginning {
  forkOf?: string;
  isDraft?: boolean;
}

export type ListedSchedule = Omit<Schedule, 'input'>;
export type Timing = Pick<Schedule, 'cron' | 'timezone' | 'at'> & { every?: string };

/** The methods `workbench.NAME`. They are between the workbench and the worker of the same build, and may change. */
export interface WorkbenchApi {
  files(params: object): Sources & { allowsDrafts: boolean };
  /** The bindings that are data, with `LIVE` in the place of code. Without drafts there are none. */
  constants(params: object): { modules: RegisteredModule[]; options: WorkflowOptions };
  /** Answers as soon as the history is not at that revision. */
  revision(params: { known?: string }): string;
  /** Those that have runs. */
  workflows(params: object): string[];
  /** The first few in use that begin like that. */
  tags(params: { prefix: string }): string[];
  beginning(params: { id: string }): Beginning;
  /** Of those runs that are still there. */
  heads(params: { ids: string[] }): Pick<Run, 'id' | 'workflow' | 'status'>[];
  schedules(params: object): ListedSchedule[];
  /** Without what is redacted. */
  scheduleInput(params: { id: string }): unknown;
  /** What is not given stays. */
  changeSchedule(params: {
    id: string;
    workflow?: string;
    timing?: Timing;
    input?: unknown;
    active?: boolean;
  }): void;
  /** Starts a run beside its ticks, and gives the id. */
  runSchedule(params: { id: string }): string;
  run(params: { id: string; after: number }): RunUpdate | undefined;
  export(cursor: ExportCursor): { portion: HistoryExport; next?: ExportCursor };
  /** For an export that is too large for a message: `url` is that of a blob in the page. */
  import(params: { url: string }): { imported: number; skipped: number };
  check(workflow: Drafted): { errors: Problem[]; warnings: Problem[] };
  start(workflow: Drafted & { input: unknown }): Run;
  /** Of several waits for one name, it answers the one at the path `to`. */
  signal(params: { id: string; name: string; to: string; payload: unknown }): void;
}

/** The worker's side of them. */
export type WorkbenchMethods = {
  [Name in keyof WorkbenchApi]: (
    params: Parameters<WorkbenchApi[Name]>[0],
    call: { requestId: string | undefined },
  ) => Promise<ReturnType<WorkbenchApi[Name]>>;
};
