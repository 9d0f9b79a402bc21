export type { CallOptions, Client, TypedClient } from './messaging/client/client-types.js';
export { relayPage } from './messaging/client/relay.js';
export { connectExtension, connectPage, connectServiceWorker } from './messaging/client/routes.js';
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
export { WakeflowError } from './values/wakeflow-error.js';
export type { Duration } from './workflow/duration.js';
export type { RunError, Workflows } from './workflow/types.js';
