import type { Problem } from '../../workflow/errors.js';
import type { WireError } from '../protocol.js';

/** Why a call was refused, or did not arrive. Programs tell the reasons apart by `code`. */
export class WakeflowError extends Error {
  override name = 'WakeflowError';
  declare readonly code: string;
  declare readonly status: number;
  declare readonly stepName?: string;
  /** Of an invalid workflow, for the extension's own pages. */
  declare readonly problems?: Problem[];

  constructor({ message, ...fields }: WireError) {
    super(message);
    Object.assign(this, fields);
  }
}
