import { existsSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';

const THROWN =
  /CONSOLE[:(]\d+\)?\] "(Uncaught (?!\(in promise\))(?:(?!\n\[\d+[:/]).)*?)", source: chrome-extension:\/\/\w+\/(.*?) \((\d+)\)$/ms;
const REFUSED =
  /(?<=\] ")[^"\n]*(?:fetching the script|in service workers)[^"\n]*|Failed to load extension.*/;

/** A worker fails before a debugger can listen to it. Only the browser's log keeps the reason. */
export function startUpLog(profile: string) {
  const file = resolve(profile, 'wakeflow-start.log');
  rmSync(file, { force: true });
  return {
    /** The browser's flags. */
    args: ['--enable-logging', `--log-file=${file}`],
    /** The first error so far, with its place if it has one. */
    error(): string | undefined {
      const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
      const [, message, script, line] = THROWN.exec(text) ?? [];
      return message ? `${script}:${line}: ${message}` : REFUSED.exec(text)?.[0];
    },
  };
}
