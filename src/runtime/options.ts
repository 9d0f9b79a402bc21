import type { DatabaseOptions } from '../store/database.js';
import { Refusal } from '../store/refusal.js';
import type { RetentionPolicy } from '../store/retention.js';
import { DURATION_FORMS, parseDuration } from '../workflow/duration.js';
import { describeValue } from '../workflow/field.js';
import { didYouMean, likelyMeant } from '../workflow/nearest.js';
import type { WorkflowOptions } from '../workflow/types.js';
import type { RuntimeOptions } from './types.js';

/** The longest delay that `setTimeout` can hold. */
const LONGEST_TIMER = 2 ** 31 - 1;

export function expect(isValid: boolean, name: string, expected: string, value: unknown): void {
  if (!isValid)
    throw new Refusal('INVALID_ARGUMENT', `${name} must be ${expected}, but is ${describeValue(value)}`);
}

/** A misspelt option would otherwise be a default that the caller does not expect. */
export function expectKeys(options: object, name: string, known: string[]): void {
  expect(typeof options === 'object' && options !== null, name, 'an object', options);
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const advice = didYouMean(likelyMeant(unknown, known)) || ` The keys are ${known.join(', ')}.`;
  throw new Refusal('INVALID_ARGUMENT', `${name} has no key "${unknown}".${advice}`);
}

export function expectDuration(value: unknown, name: string): number {
  const milliseconds = parseDuration(value);
  expect(milliseconds !== undefined, name, DURATION_FORMS, value);
  return milliseconds as number;
}

export function resolveOptions(options: RuntimeOptions): {
  database: DatabaseOptions;
  retention: RetentionPolicy;
  workflowOptions: WorkflowOptions;
} {
  expectKeys(options, 'options', [
    'database',
    'retention',
    'durability',
    'storageTimeout',
    'workflowOptions',
  ]);
  const {
    database = 'wakeflow',
    retention = {},
    durability = 'relaxed',
    storageTimeout = '10s',
    workflowOptions = {},
  } = options;
  expectKeys(retention, 'retention', ['maxRuns', 'maxAge']);
  const { maxRuns = 10_000, maxAge = '30d' } = retention;
  expect(typeof database === 'string' && database !== '', 'database', 'a name', database);
  expect(
    durability === 'relaxed' || durability === 'strict',
    'durability',
    '"relaxed" or "strict"',
    durability,
  );
  expect(
    maxRuns === Infinity || (Number.isInteger(maxRuns) && maxRuns >= 0),
    'retention.maxRuns',
    'a whole number',
    maxRuns,
  );
  return {
    database: {
      name: database,
      durability,
      timeout: Math.min(expectDuration(storageTimeout, 'storageTimeout'), LONGEST_TIMER),
    },
    retention: { maxRuns, maxAge: expectDuration(maxAge, 'retention.maxAge') },
    workflowOptions,
  };
}
