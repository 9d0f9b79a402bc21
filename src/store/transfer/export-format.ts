import type { RunStatus } from '../status.js';

export const FORMAT = 'wakeflow';
export const VERSION = 2;
/** Each run says which format its events have, so all of these are read alike. */
export const READABLE_VERSIONS = [1, VERSION];

/** The whole history, as plain JSON. */
export interface HistoryExport {
  format: typeof FORMAT;
  version: number;
  exportedAt: number;
  /** Oldest first. */
  runs: { id: string; workflow: string; status: RunStatus; events: unknown[] }[];
  definitions: unknown[];
  schedules: unknown[];
}
