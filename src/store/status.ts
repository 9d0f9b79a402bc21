export const UNFINISHED = ['pending', 'running', 'waiting', 'paused', 'compensating'] as const;
export const RUN_STATUSES = [...UNFINISHED, 'completed', 'failed', 'cancelled'] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export function isFinished(status: RunStatus): boolean {
  return !(UNFINISHED as readonly string[]).includes(status);
}

/** Most urgent first. */
export const PRIORITIES = ['critical', 'high', 'normal', 'low'] as const;
export type Priority = (typeof PRIORITIES)[number];
