import { type Dictionary, isPlainObject, messageOf } from '../values/dictionary.js';
import { jsonText } from './json-text.js';
import { logger } from './logger.js';

/** As pino's. In a run it also has `runId`, `workflow`, `step` and `attempt`. */
export type LogRecord = { level: number; time: number; msg: string } & Dictionary;

type Write = (...values: unknown[]) => void;

/** Each method takes an object of fields, a message, or both in that order. Add your own levels by augmenting it. */
export interface RunLogger extends Record<keyof typeof LEVELS, Write> {
  (...values: unknown[]): void;
  child(fields: Dictionary): RunLogger;
}

/** The console, the run's events, a function, a stream of JSON lines, or a logger such as pino's. */
type Transport =
  | 'console'
  | 'history'
  | ((record: LogRecord) => unknown)
  | { write(line: string): unknown }
  | { info(fields: object, message: string): unknown };

export interface LogOptions {
  /** The lowest level that is written, or `silent`. By default that of `logger`, which is `info`. */
  level?: string;
  /** Names with their numbers, beside `trace` 10, `debug` 20, `info` 30, `warn` 40, `error` 50 and `fatal` 60. */
  customLevels?: Record<string, number>;
  /** Fields for every record. */
  mixin?(record: LogRecord): object;
  /** `['history', 'console']` by default. */
  transports?: Transport[];
}

export const LEVELS = { trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60 };

export interface LogSettings {
  levels: Record<string, number>;
  /** Without one, the level is that of `logger`. */
  threshold: number | undefined;
  mixin: LogOptions['mixin'];
  transports: Transport[];
}

/** The run that a logger writes for. */
interface LogTarget {
  /** The fields that say where a record comes from. No others replace them. */
  bound: Dictionary;
  now(): number;
  /** A copy of a value as it may be shown. */
  clean(value: unknown): unknown;
  store(record: LogRecord): void;
}

function deliver(transport: Transport, record: LogRecord, levelName: string, target: LogTarget): unknown {
  const { level, time: _time, msg, ...fields } = record;
  if (transport === 'history') return target.store(record);
  if (transport === 'console')
    return console[level >= 50 ? 'error' : level >= 40 ? 'warn' : level >= 30 ? 'info' : 'debug'](
      msg,
      fields,
    );
  if (typeof transport === 'function') return transport(record);
  if (!('info' in transport)) return transport.write(`${jsonText(record)}\n`);
  return (Reflect.get(transport, levelName) ?? transport.info).call(transport, fields, msg);
}

/** Neither a value, a mixin nor a transport may harm the run that logs. */
function harmlessly<Result>(work: () => Result): Result | undefined {
  const complain = (error: unknown) => console.warn('A log record could not be written:', messageOf(error));
  try {
    const result = work();
    if (result instanceof Promise) result.catch(complain);
    return result;
  } catch (error) {
    complain(error);
    return undefined;
  }
}

/** Fills `%s`, `%d`, `%j` and the like as pino does. What is left over follows, as on a console. */
function toMessage([first, ...rest]: unknown[]): string {
  const show = (value: unknown) => (Object(value) === value ? jsonText(value) : String(value));
  const fill = (mark: string) => (mark === '%%' ? '%' : rest.length > 0 ? show(rest.shift()) : mark);
  const text =
    typeof first === 'string' && rest.length > 0 ? first.replace(/%[sdifjoO%]/g, fill) : show(first);
  return [text, ...rest.map(show)].join(' ');
}

const asFields = (value: unknown): Dictionary | undefined =>
  value instanceof Error ? { err: value } : isPlainObject(value) ? value : undefined;

/** The object in `log.info('text', { a: 1 })`, unless the text has a place for it. */
function trailingFields([text, fields, ...more]: unknown[]): Dictionary | undefined {
  const isAlone =
    typeof text === 'string' && more.length === 0 && !/%[sdifjoO]/.test(text.replaceAll('%%', ''));
  return isAlone ? asFields(fields) : undefined;
}

/** Quietening `logger` costs the history no record. */
function defaultThreshold(transport: Transport): number {
  const level = [LEVELS.debug, LEVELS.info, LEVELS.warn, LEVELS.error][logger.getLogLevel()] ?? Infinity;
  return transport === 'history' ? Math.min(level, LEVELS.info) : level;
}

/** Called as a function, it writes at `info`. */
export function createLogger(
  settings: LogSettings,
  target: LogTarget,
  inherited: Dictionary = {},
): RunLogger {
  const { levels, threshold, mixin, transports } = settings;
  const { bound } = target;
  const write = (name: string, level: number, all: unknown[], isBare: boolean) => {
    const wanted = transports.filter((transport) => level >= (threshold ?? defaultThreshold(transport)));
    if (wanted.length === 0) return;
    const trailing = trailingFields(all);
    // A bare `log(...)` is also read as `console.log` is, so its message keeps the object.
    const values = trailing && !isBare ? all.slice(0, 1) : all;
    const [first, ...rest] = values;
    const given = asFields(first);
    const words = given && (rest.length > 0 || first !== given.err) ? rest : values;
    if (words.length === 0 && given && 'msg' in given) words.push(given.msg);
    const shown = words.map((word) => target.clean(word instanceof Error ? word.message : word));
    const own = { level, time: target.now(), msg: shown.length > 0 ? toMessage(shown) : '' };
    const fields = target.clean({
      ...harmlessly(() => mixin?.({ ...bound, ...own })),
      ...inherited,
      ...(target.clean(given ?? trailing) as Dictionary),
      ...bound,
    });
    for (const transport of wanted)
      harmlessly(() =>
        deliver(transport, structuredClone({ ...(fields as Dictionary), ...own }), name, target),
      );
  };
  const writer =
    (name: string, isBare = false): Write =>
    (...values) =>
      void harmlessly(() => write(name, levels[name] as number, values, isBare));
  const byLevel = Object.fromEntries(Object.keys(levels).map((name) => [name, writer(name)]));
  const child = (fields: Dictionary) =>
    createLogger(settings, target, {
      ...inherited,
      ...(harmlessly(() => target.clean(fields)) as Dictionary),
    });
  return Object.assign(writer('info', true), byLevel, { child }) as Write as RunLogger;
}
