import { type Dictionary, isPlainObject, messageOf } from '../templates/values.js';

/** As pino's. In a run it also has `runId`, `workflow`, `step` and `attempt`. */
export type LogRecord = { level: number; time: number; msg: string } & Dictionary;

type Write = (...values: unknown[]) => void;

/** It has a method for each level. Each takes an object of fields, a message, or both in that order. */
export type RunLogger = Record<'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal', Write> & {
  child(fields: Dictionary): RunLogger;
} & Write;

/** The console, the run's events, a function, a stream of JSON lines, or a logger such as pino's. */
export type Transport =
  | 'console'
  | 'history'
  | ((record: LogRecord) => unknown)
  | { write(line: string): unknown }
  | { info(fields: object, message: string): unknown };

export interface LogOptions {
  /** The lowest level that is written, or `silent`. `info` by default. */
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
  threshold: number;
  mixin: LogOptions['mixin'];
  transports: Transport[];
  /** Gives a value as it may be shown. */
  clean(value: unknown): unknown;
}

function deliver(
  transport: Transport,
  record: LogRecord,
  levelName: string,
  toHistory: (record: LogRecord) => void,
): unknown {
  const { level, time: _time, msg, ...fields } = record;
  if (transport === 'history') return toHistory(record);
  if (transport === 'console')
    return console[level >= 50 ? 'error' : level >= 40 ? 'warn' : level >= 30 ? 'info' : 'debug'](
      msg,
      fields,
    );
  if (typeof transport === 'function') return transport(record);
  if (!('info' in transport)) return transport.write(`${JSON.stringify(record)}\n`);
  return (Reflect.get(transport, levelName) ?? transport.info).call(transport, fields, msg);
}

/** Neither a mixin nor a transport may harm the run that logs. */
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

/** Called as a function, it writes at `info`. */
export function createLogger(
  settings: LogSettings,
  bound: Dictionary,
  toHistory: (record: LogRecord) => void,
): RunLogger {
  const { levels, threshold, mixin, transports, clean } = settings;
  const writer =
    (name: string): Write =>
    (...values) => {
      const level = levels[name] as number;
      if (level < threshold) return;
      const [first, ...rest] = values;
      const given = first instanceof Error ? { err: first } : isPlainObject(first) ? first : undefined;
      const words = given && (rest.length > 0 || !given.err) ? rest : values;
      const own = { level, time: Date.now(), msg: words.map((word) => messageOf(clean(word))).join(' ') };
      const fields = { ...harmlessly(() => mixin?.({ ...bound, ...own })), ...given, ...bound };
      const record = { ...(clean(fields) as Dictionary), ...own };
      for (const transport of transports)
        harmlessly(() => deliver(transport, { ...record }, name, toHistory));
    };
  const child = (fields: Dictionary) => createLogger(settings, { ...fields, ...bound }, toHistory);
  return Object.assign(
    writer('info'),
    Object.fromEntries(Object.keys(levels).map((name) => [name, writer(name)])),
    { child },
  ) as Write as RunLogger;
}
