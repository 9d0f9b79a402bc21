import { createLogger, LEVELS, type LogOptions, type LogSettings } from '../../log/structured.js';
import type { StepFrame } from '../../steps/state/scope.js';
import { thrownFields } from '../../steps/state/step-errors.js';
import { tryToCopy, UNSERIALIZABLE } from '../../values/copy.js';
import { type Dictionary, isPlainObject } from '../../values/dictionary.js';
import { mapMembers } from '../../workflow/code-marks.js';
import { expect, expectKeys } from '../arguments.js';
import type { RunLog } from './run-log.js';

export function resolveLogOptions(options: LogOptions): LogSettings {
  expectKeys(options, 'log', ['level', 'customLevels', 'mixin', 'transports']);
  const { level, customLevels, mixin, transports = ['history', 'console'] } = options;
  const levels: Record<string, number> = { ...LEVELS, ...customLevels };
  for (const [name, number] of Object.entries(levels)) {
    expect(
      Number.isFinite(number) && name !== 'child' && !(name in Function.prototype),
      `The level "${name}"`,
      'a number, under a free name',
      number,
    );
  }
  const isLevel = level === undefined || level === 'silent' || Object.hasOwn(levels, level);
  expect(isLevel, 'log.level', `one of ${Object.keys(levels).join(', ')}, silent`, level);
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
  return {
    levels,
    threshold: level === undefined ? undefined : (levels[level] ?? Infinity),
    mixin,
    transports,
  };
}

const DEEPEST = 5;

/** As pino writes an error. */
function describeError(error: Error, depth: number): Dictionary {
  const { name: type, message, stack, cause } = error;
  const fields = Object.entries(thrownFields(error)).filter(
    ([key, value]) => key !== 'name' && Object(value) !== value,
  );
  return {
    type,
    ...Object.fromEntries(fields),
    message,
    stack,
    ...(cause !== undefined && { cause: storable(cause, depth + 1) }),
  };
}

/** A member that cannot be stored, such as a function, does not cost the record its others. */
function storable(value: unknown, depth = 0): unknown {
  if (value instanceof Error && depth < DEEPEST) return describeError(value, depth);
  const byMember = () => mapMembers(value as object, (member) => storable(member, depth + 1));
  if (depth === 0 && isPlainObject(value)) return byMember();
  const copied = tryToCopy(() => value);
  if (copied) return copied.copy;
  if (value instanceof URL) return value.href;
  return depth < DEEPEST && (isPlainObject(value) || Array.isArray(value)) ? byMember() : UNSERIALIZABLE;
}

/** The logger of one execution of a step. */
export function stepLogger(settings: LogSettings, log: RunLog, { name, path, attempt }: StepFrame) {
  const bound = { runId: log.head.id, workflow: log.head.workflow, step: name, attempt };
  // Redacts twice: a short secret is recognised only in its original object, and errors can be searched only as copies.
  const shown = (value: unknown) => {
    log.writer.findSecrets(value, []);
    return log.writer.censor?.hide(value, [], 'data') ?? value;
  };
  return createLogger(settings, {
    bound,
    now: () => log.platform.now(),
    clean: (value) => shown(storable(shown(value))),
    store: (record) =>
      log.add('step.log', { name, path: path.text, message: record.msg, record }, { isUrgent: true }),
  });
}
