/** One thing that is wrong with a workflow. Line and column count from 1, and are missing for an object. */
export interface Problem {
  file: string;
  line?: number;
  column?: number;
  /** The step, after the groups that it is in: `group/step`. */
  step?: string;
  message: string;
}

/** An error as plain data, which a message can carry. */
export interface WireError {
  code: string;
  message: string;
  status?: number;
  stepName?: string;
  problems?: unknown[];
}

/** Why a call was refused, or did not arrive. Programs tell the reasons apart by `code`. */
export class WakeflowError extends Error {
  override name = 'WakeflowError';
  declare readonly code: string;
  declare readonly status: number;
  declare readonly stepName?: string;
  /** Of an invalid workflow, for the extension's own pages. */
  declare readonly problems?: Problem[];

  constructor({ message, ...fields }: WireError, options?: ErrorOptions) {
    super(message, options);
    Object.assign(this, fields);
  }
}
