import type { LogSettings } from '../log/structured.js';
import type { DatabaseOptions } from '../store/database.js';
import type { RetentionPolicy } from '../store/retention.js';
import { isRecord } from '../values/dictionary.js';
import { isErrorClass } from '../values/error-classes.js';
import type { WorkflowOptions } from '../workflow/types.js';
import { expect, expectDuration, expectKeys } from './arguments.js';
import { resolveLogOptions } from './execution/logging.js';
import type { RuntimeOptions } from './types.js';

/** The longest delay that `setTimeout` can hold. */
const LONGEST_TIMER = 2 ** 31 - 1;

const isLimit = (value: number, least: number) =>
  value === Infinity || (Number.isInteger(value) && value >= least);

export interface Settings {
  concurrency: number | undefined;
  logging: LogSettings;
  redact: string[] | undefined;
  errors: object;
  database: DatabaseOptions;
  retention: RetentionPolicy;
  workflowOptions: WorkflowOptions;
}

export function resolveOptions(options: RuntimeOptions): Settings {
  expectKeys(options, 'options', [
    'database',
    'retention',
    'concurrency',
    'log',
    'redact',
    'errors',
    'durability',
    'storageTimeout',
    'workflowOptions',
  ]);
  const {
    database = 'wakeflow',
    retention = {},
    concurrency,
    durability = 'relaxed',
    storageTimeout = '10s',
    workflowOptions = {},
    errors = {},
  } = options;
  expectKeys(retention, 'retention', ['maxRuns', 'maxAge']);
  const { maxRuns = 10_000, maxAge = '30d' } = retention;
  expect(typeof database === 'string' && database !== '', 'database', 'a name', database);
  const isDurability = durability === 'relaxed' || durability === 'strict';
  expect(isDurability, 'durability', '"relaxed" or "strict"', durability);
  expect(isLimit(maxRuns, 0), 'retention.maxRuns', 'a whole number', maxRuns);
  expect(
    concurrency === undefined || isLimit(concurrency, 1),
    'concurrency',
    'a whole number above 0',
    concurrency,
  );
  const paths = options.redact ?? [];
  expect(Array.isArray(paths), 'redact', 'a list of paths', paths);
  for (const [index, path] of paths.entries())
    expect(
      typeof path === 'string' && /[^.[\]*]/.test(path),
      `redact[${index}]`,
      'a path that names a key, like "card.number"',
      path,
    );
  const redact = paths.length > 0 ? [...paths] : undefined;
  expect(isRecord(errors), 'errors', 'an object of classes, like { ConfigError }', errors);
  for (const [key, value] of Object.entries(errors))
    expect(isErrorClass(value), `errors.${key}`, 'a class that extends Error', value);
  return {
    concurrency,
    redact,
    errors: { ...errors },
    logging: resolveLogOptions(options.log ?? {}),
    database: {
      name: database,
      durability,
      timeout: Math.min(expectDuration(storageTimeout, 'storageTimeout'), LONGEST_TIMER),
    },
    retention: { maxRuns, maxAge: expectDuration(maxAge, 'retention.maxAge') },
    workflowOptions,
  };
}
