import { logger } from '../../log/logger.js';
import { suggestionFor } from './nearest.js';

/** `owner` is what was given them, like `then()`. */
export function warnOfUnknown(options: unknown, known: string[], owner: string): void {
  for (const key of Object.keys(options ?? {})) {
    if (known.includes(key)) continue;
    const advice =
      suggestionFor(key, known) || (known.length > 0 ? ` Its options are ${known.join(', ')}.` : '');
    logger.warn(`${owner} has no option "${key}", which is ignored.${advice}`);
  }
}
