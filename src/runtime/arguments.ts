import type { Filter } from '../store/find-runs.js';
import { refusal } from '../store/refusal.js';
import { PRIORITIES, RUN_STATUSES } from '../store/status.js';
import { isPlainObject, isRecord } from '../values/dictionary.js';
import { DURATION_FORMS, parseDuration, parseTime, TIME_FORMS } from '../workflow/duration.js';
import { normalizePath } from '../workflow/files/paths.js';
import { describeValue } from '../workflow/load/field.js';
import { suggestionFor } from '../workflow/problems/nearest.js';
import { warnOfUnknown } from '../workflow/problems/unknown-options.js';
import { firstIdAt } from './history/run-id.js';
import type { CancelOptions, ListOptions, StartOptions } from './types.js';

const LARGEST_PAGE = 1000;
const MOST_TAGS = 50;
export const LONGEST_TAG = 1000;
const LONGEST_REASON = 1000;

export function expect(isValid: boolean, name: string, expected: string, value: unknown): void {
  if (!isValid)
    throw refusal('INVALID_ARGUMENT', `${name} must be ${expected}, but is ${describeValue(value)}`);
}

/** A misspelt option would otherwise be a default that the caller does not expect. */
export function expectKeys(options: object, name: string, known: string[]): void {
  expect(typeof options === 'object' && options !== null, name, 'an object', options);
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const advice = suggestionFor(unknown, known) || ` The keys are ${known.join(', ')}.`;
  throw refusal('INVALID_ARGUMENT', `${name} has no key "${unknown}".${advice}`);
}

/** Makes these methods, which take no options, warn if an object is passed after their own arguments. */
export function warnOfExtraOptions(owner: object, names: readonly string[], prefix = ''): void {
  const methods = owner as Record<string, (...args: unknown[]) => unknown>;
  for (const [name, method] of Object.entries(methods).filter(([name]) => names.includes(name)))
    methods[name] = (...args) => {
      const options = args[method.length];
      if (isRecord(options)) warnOfUnknown(options, [], `${prefix}${name}()`);
      return method(...args);
    };
}

export function expectDuration(value: unknown, name: string): number {
  const milliseconds = parseDuration(value);
  expect(milliseconds !== undefined, name, DURATION_FORMS, value);
  return milliseconds as number;
}

export function expectId(id: unknown): string {
  expect(typeof id === 'string', 'id', "a run's id", id);
  return id as string;
}

export function expectBoolean(value: unknown, name: string): void {
  expect(value === undefined || typeof value === 'boolean', name, 'true or false', value);
}

function expectOneOf(value: unknown, name: string, words: readonly unknown[]): void {
  expect(value === undefined || words.includes(value), name, `one of ${words.join(', ')}`, value);
}

const isTag = (tag: unknown) => typeof tag === 'string' && tag !== '' && tag.length <= LONGEST_TAG;

export function readStartOptions(options: StartOptions) {
  expectKeys(options, 'options', ['idempotencyKey', 'delay', 'priority', 'context', 'tags']);
  const { idempotencyKey, priority, context, tags = [] } = options;
  const isKey = idempotencyKey === undefined || (typeof idempotencyKey === 'string' && idempotencyKey !== '');
  expect(isKey, 'idempotencyKey', 'text', idempotencyKey);
  expectOneOf(priority, 'priority', PRIORITIES);
  const delay = expectDuration(options.delay ?? 0, 'delay');
  expect(delay < Infinity, 'delay', 'finite', delay);
  expect(context === undefined || isPlainObject(context), 'context', 'a plain object', context);
  const isShortList = Array.isArray(tags) && tags.length <= MOST_TAGS;
  expect(isShortList, 'tags', `a list of at most ${MOST_TAGS} texts`, tags);
  for (const [index, tag] of tags.entries())
    expect(isTag(tag), `tags[${index}]`, `text of 1 to ${LONGEST_TAG} characters`, tag);
  return { idempotencyKey, priority, delay, context, tags: tags.length > 0 ? [...tags] : undefined };
}

/** Anything but an object is ignored, since `ids.map(runtime.cancel)` passes an index here. */
export function readCancelOptions(options: unknown): CancelOptions {
  if (!isRecord(options)) return {};
  warnOfUnknown(options, ['reason', 'compensate'], 'cancel()');
  const { reason, compensate } = options as CancelOptions;
  expect(reason === undefined || typeof reason === 'string', 'reason', 'text', reason);
  expectBoolean(compensate, 'compensate');
  return { reason: reason?.slice(0, LONGEST_REASON), compensate };
}

export function readAfterOption(options: { after?: number } | undefined): number {
  expectKeys(options ?? {}, 'options', ['after']);
  const after = options?.after ?? -1;
  expect(Number.isFinite(after), 'after', 'a sequence number', after);
  return after;
}

function idAt(value: unknown, name: string): string | undefined {
  if (value === undefined) return undefined;
  const time = parseTime(value);
  expect(time !== undefined, name, TIME_FORMS, value);
  return firstIdAt(time as number);
}

export function readListOptions(options: ListOptions): { filter: Filter; size: number; isSummary: boolean } {
  expectKeys(options, 'options', [
    'workflow',
    'status',
    'tag',
    'since',
    'until',
    'limit',
    'cursor',
    'summary',
  ]);
  const { workflow, status, tag, limit = 50, cursor, summary = false } = options;
  expect(workflow === undefined || typeof workflow === 'string', 'workflow', 'a path', workflow);
  const statuses = status === undefined ? undefined : [...new Set([status].flat())];
  for (const one of statuses ?? []) expectOneOf(one ?? null, 'status', RUN_STATUSES);
  expect(tag === undefined || typeof tag === 'string', 'tag', 'text', tag);
  expect(Number.isInteger(limit) && limit > 0, 'limit', 'a whole number above 0', limit);
  expect(typeof (cursor ?? '') === 'string', 'cursor', 'the cursor of an earlier page', cursor);
  expectBoolean(summary, 'summary');
  const [from, until] = [idAt(options.since, 'since'), idAt(options.until, 'until')];
  const filter = {
    workflow: workflow && normalizePath(workflow),
    statuses,
    tag: tag?.slice(0, LONGEST_TAG),
    from,
    before: cursor || until,
  };
  return { filter, size: Math.min(limit, LARGEST_PAGE), isSummary: summary };
}
