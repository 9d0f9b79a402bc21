export const LogLevel = { DEBUG: 0, INFO: 1, WARN: 2, ERROR: 3 } as const;
export type LogLevel = (typeof LogLevel)[keyof typeof LogLevel];

let threshold: number = LogLevel.INFO;

function writer(level: LogLevel, method: 'debug' | 'info' | 'warn' | 'error') {
  return (...args: unknown[]): void => {
    if (level >= threshold) console[method](...args);
  };
}

export const debug = writer(LogLevel.DEBUG, 'debug');
export const info = writer(LogLevel.INFO, 'info');
export const warn = writer(LogLevel.WARN, 'warn');
export const error = writer(LogLevel.ERROR, 'error');

/** Writes to the console. Templates reach it as `$log`, `$debug`, `$info` and `$warn`. */
export const logger = {
  setLogLevel(level: LogLevel): void {
    threshold = level;
  },
  getLogLevel: () => threshold as LogLevel,
  debug,
  info,
  warn,
  error,
  /** Writes whatever the level is. */
  mustLog: (...args: unknown[]): void => console.log(...args),
};

/** Gives a function that logs only the first of its warnings, for a fault that would otherwise fill the console. */
export function warnOnce(): (...args: unknown[]) => void {
  let hasWarned = false;
  return (...args) => {
    if (!hasWarned) logger.warn(...args);
    hasWarned = true;
  };
}
