import { createHash } from 'sha256-uint8array';
import { logger } from '../log/logger.js';
import { readMember, toKey } from '../templates/jsontemplate/members.js';
import { TemplateType } from '../templates/template.js';
import { trust } from '../templates/watcher.js';
import { type Dictionary, splitPath, toArray } from '../values/dictionary.js';
import { BatchUtils } from './batches.js';
import { ReturnResultError, StatusError } from './errors.js';

/** Reads `a.b[0]["c.d"]`, or a list of keys. A key that exists as it is written comes first. */
export function valueAt(source: unknown, path: unknown): unknown {
  const text = String(path);
  const keys = Array.isArray(path) ? path : text in Object(source) ? [text] : splitPath(text);
  if (keys.length === 0) return undefined;
  return keys.reduce(
    (value, key) => (value === undefined || value === null ? undefined : readMember(value, toKey(key))),
    source,
  );
}

function toMilliseconds(timestamp: string | number): number | undefined {
  return new Date(timestamp).getTime() || undefined;
}

export function sha256(text: string): string {
  return createHash().update(new TextEncoder().encode(text)).digest('hex');
}

const COMMON = {
  debug: logger.debug,
  info: logger.info,
  log: logger.info,
  warn: logger.warn,
  values: (object: object) => Object.values(object),
  toArray: (value: unknown) => (value === undefined ? undefined : toArray(value)),
  containsAll: (wanted: unknown[], list: unknown[]) => wanted.every((item) => list.includes(item)),
  SHA256: (text: unknown) => (text ? sha256(`${text}`) : undefined),
  toMilliseconds,

  toSeconds(timestamp: string | number) {
    const milliseconds = toMilliseconds(timestamp);
    return milliseconds && Math.floor(milliseconds / 1000);
  },

  indexOf(whole: unknown, part: unknown, from?: number) {
    if (whole === undefined || whole === null) return undefined;
    if (typeof whole === 'string') return typeof part === 'string' ? whole.indexOf(part, from) : -1;
    return toArray<unknown>(whole).indexOf(part, from);
  },

  chunk(items: ArrayLike<unknown> | undefined, size = 1) {
    const length = Math.trunc(size);
    const list = length >= 1 ? Array.from(items ?? []) : [];
    const chunks: unknown[][] = [];
    for (let start = 0; start < list.length; start += length) chunks.push(list.slice(start, start + length));
    return chunks;
  },

  getByPaths(source: unknown, paths: unknown) {
    if (!source || !paths) return undefined;
    const found = toArray(paths)
      .map((path) => valueAt(source, path))
      .filter(Boolean);
    return Array.isArray(paths) ? found : found[0];
  },

  getOneByPaths(source: unknown, paths: unknown) {
    if (!source || paths === undefined) return undefined;
    return toArray(paths)
      .map((path) => valueAt(source, path))
      .find((value) => value !== undefined && value !== null);
  },

  doReturn(result: unknown): never {
    throw new ReturnResultError(result);
  },

  doThrow(message: string, status = 500): never {
    throw new StatusError(message, status);
  },

  assertThrow(value: unknown, error: unknown = 'Assertion failed'): void {
    if (!value) throw typeof error === 'string' ? new Error(error) : error;
  },
};

const JSONATA_ONLY = {
  /** It counts by code points, as `$substring` and `$length` do. */
  indexOf(whole: unknown, part: unknown, from = 0) {
    if (typeof whole !== 'string' || !/[\ud800-\udbff]/.test(whole)) return COMMON.indexOf(whole, part, from);
    const found = COMMON.indexOf(
      whole,
      part,
      [...whole].slice(0, Math.max(from, 0)).join('').length,
    ) as number;
    return found < 0 ? found : [...whole.slice(0, found)].length;
  },
};

/** JSONata has functions of these names itself. */
const JSON_TEMPLATE_ONLY = {
  error: logger.error,
  sum(items: ArrayLike<number | undefined> | undefined) {
    const present = Array.from(items ?? []).filter((item) => item !== undefined);
    return present.length === 0 ? 0 : present.reduce((total, item) => total + item);
  },
};

export function builtInBindings(templateType: TemplateType): Dictionary {
  return templateType === TemplateType.JSONATA
    ? { ...COMMON, ...JSONATA_ONLY }
    : { ...COMMON, ...JSON_TEMPLATE_ONLY };
}

const BUILT_INS = new Set<unknown>(
  [COMMON, JSONATA_ONLY, JSON_TEMPLATE_ONLY, BatchUtils].flatMap(Object.values).map(trust),
);

/** Built-in bindings change nothing outside the run. */
export const isBuiltIn = (value: unknown) => BUILT_INS.has(value);
