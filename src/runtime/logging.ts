import { createLogger, LEVELS, type LogOptions, type LogSettings } from '../log/structured.js';
import type { Place } from '../steps/scope.js';
import { redactor } from '../store/redaction.js';
import { tryToSnapshot } from '../store/snapshot.js';
import { isPlainObject } from '../templates/values.js';
import { expect, expectKeys } from './arguments.js';
import type { RunLog } from './run-log.js';

export function resolveLogOptions(options: LogOptions, redact: string[] | undefined): LogSettings {
  expectKeys(options, 'log', ['level', 'customLevels', 'mixin', 'transports']);
  const { level = 'info', customLevels, mixin, transports = ['history', 'console'] } = options;
  const levels: Record<string, number> = { ...LEVELS, ...customLevels };
  for (const [name, number] of Object.entries(levels)) {
    expect(
      Number.isFinite(number) && name !== 'child' && !(name in Function.prototype),
      `The level "${name}"`,
      'a number, under a free name',
      number,
    );
  }
  expect(
    level === 'silent' || Object.hasOwn(levels, level),
    'log.level',
    `one of ${Object.keys(levels).join(', ')}, silent`,
    level,
  );
  const isTransport = (one: unknown) =>
    one === 'console' ||
    one === 'history' ||
    typeof one === 'function' ||
    ['write', 'info'].some((key) => key in Object(one));
  expect(
    Array.isArray(transports) && transports.every(isTransport),
    'log.transports',
    'a list of "console", "history", functions, streams or loggers',
    transports,
  );
  const { value: hide } = redactor(redact ?? []);
  // A field that cannot be stored, such as a function, does not cost the record its others.
  const storable = (value: unknown, isTop = true): unknown => {
    const snapshot = tryToSnapshot(value);
    if (snapshot) return snapshot.value;
    if (!isTop || !isPlainObject(value)) return '[Unserializable]';
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, storable(member, false)]));
  };
  return {
    levels,
    threshold: levels[level] ?? Infinity,
    mixin,
    transports,
    clean: (value) => hide(storable(value)),
  };
}

/** The logger of one execution of a step. */
export function stepLogger(settings: LogSettings, log: RunLog, { name, path, attempt }: Place) {
  const bound = { runId: log.head.id, workflow: log.head.workflow, step: name, attempt };
  return createLogger(settings, bound, (record) =>
    log.add('step.log', { name, path, message: record.msg, record }, true),
  );
}
