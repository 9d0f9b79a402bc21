// The types that both `wakeflow` and `wakeflow/client` export.
export type {
  CancelOptions,
  ForkOptions,
  ListOptions,
  Run,
  RunEvent,
  RunOf,
  RunStep,
  RunSummary,
  ScheduleOptions,
  StartOptions,
} from './runtime/types.js';
export type { UncheckedName } from './runtime/workflow-types.js';
export type { Schedule } from './store/schedule.js';
export type { RunStatus } from './store/status.js';
export type { HistoryExport } from './store/transfer/export-format.js';
export type { Duration } from './workflow/duration.js';
export type { RunError, Workflows } from './workflow/types.js';
