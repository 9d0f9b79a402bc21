import { EventWriter } from './events/event-writer.js';

/** Starts runs by the clock. It has exactly one of `cron`, `every` and `at`. Times are milliseconds since 1970. */
export interface Schedule {
  id: string;
  workflow: string;
  input?: unknown;
  /** Five fields, or six with the seconds first. */
  cron?: string;
  /** Milliseconds. */
  every?: number;
  at?: number;
  /** For `cron`, like `Europe/Berlin`. Without it, the browser's own. */
  timezone?: string;
  active: boolean;
  /** Missing if it is not active, or has no tick left. */
  nextAt?: number;
  lastAt?: number;
  lastRunId?: string;
  /** The ticks in a row that started nothing, because of `onLimit: skip`. Missing if there are none. */
  skipped?: number;
  /** `RECORD_DAMAGED` if the browser has lost the schedule. Only its id is left then. */
  error?: { message: string; code: string; status: number };
}

/** The schedule's input, with the values at the paths of `redact` hidden. */
export function hideInput({ input }: Schedule, redact: string[] | undefined): unknown {
  const writer = new EventWriter(redact);
  writer.findSecrets(input, ['input']);
  return writer.censor?.hide(input, ['input'], 'data') ?? input;
}
