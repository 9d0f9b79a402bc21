import { createLogger, LEVELS, type LogOptions, type LogSettings } from '../log/structured.js';
import type { Place } from '../steps/scope.js';
import { errorFields, tryToSnapshot } from '../store/snapshot.js';
import { type Dictionary, isPlainObject } from '../templates/values.js';
import { expect, expectKeys } from './arguments.js';
import type { RunLog } from './run-log.js';

export function resolveLogOptions(options: LogOptions): LogSettings {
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
  expect(Array.isArray(transports), 'log.transports', 'a list', transports);
  for (const [index, one] of transports.entries())
    expect(
      isTransport(one),
      `log.transports[${index}]`,
      '"console", "history", a function, a stream or a logger',
      one,
    );
  return { levels, threshold: levels[level] ?? Infinity, mixin, transports };
}

const DEEPEST_CAUSE = 5;

/** As pino writes an error. */
function describeError(error: Error, depth = 0): Dictionary {
  const { name: type, ...fields } = errorFields(error);
  const { stack, cause } = error;
  const inner =
    cause instanceof Error && depth < DEEPEST_CAUSE
      ? describeError(cause, depth + 1)
      : storable(cause, false);
  return { type, ...fields, stack, ...(cause !== undefined && { cause: inner }) };
}

/** A field that cannot be stored, such as a function, does not cost the record its others. */
function storable(value: unknown, isTop = true): unknown {
  if (isTop && isPlainObject(value)) {
    const fields = Object.entries(value);
    return Object.fromEntries(
      fields.map(([key, member]) => [
        key,
        member instanceof Error ? describeError(member) : storable(member, false),
      ]),
    );
  }
  return (tryToSnapshot(value) ?? { value: '[Unserializable]' }).value;
}

/** The logger of one execution of a step. */
export function stepLogger(settings: LogSettings, log: RunLog, { name, path, attempt }: Place) {
  const bound = { runId: log.head.id, workflow: log.head.workflow, step: name, attempt };
  return createLogger(settings, bound, {
    clean: (value) => (log.secrets ? log.secrets.hideInLog(storable(value)) : storable(value)),
    store: (record) => log.add('step.log', { name, path, message: record.msg, record }, true),
  });
}
