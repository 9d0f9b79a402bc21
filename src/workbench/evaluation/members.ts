import { isPlainObject } from '../../values/dictionary.js';
import { LIVE } from '../../workflow/code-marks.js';
import { countText } from '../format.js';
import { outlineOf } from '../model/outline.js';
import { findSite } from '../model/template-sites.js';
import { bindingsIn } from './dry-run.js';
import type { Member, Questions } from './questions.js';
import { runToTemplate } from './run-to-template.js';
import { Unknown } from './unknown.js';

const MOST_ELEMENTS = 100;
const MOST_MEMBERS = 1000;
const SUMMARY_LENGTH = 32;

/** Both languages look a name up in each element of a list. */
const objectsIn = (values: unknown[]) => values.flat().slice(0, MOST_ELEMENTS).filter(isPlainObject);

function summaryOf(value: unknown): string {
  if (value instanceof Unknown || value === undefined) return '';
  if (Array.isArray(value)) return countText(value.length, 'item');
  if (isPlainObject(value)) return countText(Object.keys(value).length, 'field');
  const text = typeof value === 'string' ? JSON.stringify(value.slice(0, SUMMARY_LENGTH)) : String(value);
  return text.length > SUMMARY_LENGTH ? `${text.slice(0, SUMMARY_LENGTH)}…` : text;
}

function toMember([name, value]: [string, unknown]): Member {
  if (value === LIVE) return { name, kind: 'code', summary: 'your code' };
  return typeof value === 'function'
    ? { name, kind: 'built-in', summary: '' }
    : { name, kind: 'value', summary: summaryOf(value) };
}

/** The names that can follow a chain of names in a template. */
export async function membersAt(
  request: Parameters<Questions['members']>[0],
  isInPage: boolean,
): Promise<Member[]> {
  const site = findSite(outlineOf(request.path, request.sources), request.address);
  if (!site) return [];
  const { input, scope } = await runToTemplate(site, request, { isInPage, listsSkipped: true });
  const root = { input, bindings: bindingsIn(scope) };
  const found = request.chain.reduce<unknown[]>(
    (values, key) => objectsIn(values).map((one) => one[key]),
    [root],
  );
  const members = new Map<string, unknown>();
  for (const [name, value] of objectsIn(found).flatMap(Object.entries))
    if (!members.has(name) && members.size < MOST_MEMBERS) members.set(name, value);
  return [...members].map(toMember);
}
