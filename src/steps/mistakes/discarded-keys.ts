import { logger } from '../../log/logger.js';
import { type Dictionary, isRecord } from '../../values/dictionary.js';
import type { NameAt } from '../../workflow/definition.js';
import { describePlace } from '../../workflow/problems/problems.js';

const isUnderstood = (key: string, value: unknown) =>
  key === 'output' || key === 'error' || key === 'skipped' || (key === 'outputs' && isRecord(value));

/** Gives a function that looks at each `{ output }` of a step, and warns of the first that has other keys too. */
export function watchForDiscardedKeys({ name, field }: NameAt): (result: Dictionary) => void {
  let hasWarned = false;
  const warn = (result: Dictionary) => {
    hasWarned = true;
    const keys = Object.keys(result).filter((key) => !isUnderstood(key, result[key]));
    logger.warn(
      `${describePlace(field.locate(0))} step "${field.owner.steps.join('/')}": ${name} returned "output" beside ` +
        `${keys.map((key) => `"${key}"`).join(', ')}, and only "output" is kept. ` +
        `To keep all, return { output: { output, ${keys.join(', ')} } }.`,
    );
  };
  return (result) => {
    for (const key in result) if (!hasWarned && !isUnderstood(key, result[key])) warn(result);
  };
}
