import type { RunStatus } from './status.js';

export const FORMAT = 'wakeflow';
export const VERSION = 1;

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
