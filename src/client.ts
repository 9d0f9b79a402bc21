export type { CallOptions, Client } from './messaging/client-types.js';
export { relayPage } from './messaging/page/relay.js';
export { connectExtension, connectPage, connectServiceWorker } from './messaging/page/routes.js';
export { WakeflowError } from './messaging/wakeflow-error.js';
export type {
  ForkOptions,
  ListOptions,
  Run,
  RunEvent,
  RunStep,
  ScheduleOptions,
  StartOptions,
} from './runtime/types.js';
export type { HistoryExport } from './store/export-format.js';
export type { Schedule } from './store/schedule.js';
export type { RunStatus } from './store/status.js';
export type { RunError } from './workflow/types.js';
