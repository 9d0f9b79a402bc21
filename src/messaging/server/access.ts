import { expect, expectKeys } from '../../runtime/arguments.js';
import { compileMatchPattern, type Page, type PageTest } from './match-pattern.js';

/** Lets web origins or another extension start some workflows. Each can follow the runs that it started. */
export type AccessRule = (
  | { origin: string; extensionId?: never; matches?: never }
  | { extensionId: string; origin?: never; matches?: never }
  | {
      /** Chrome's match patterns, like `https://*.shop.example/*` or `<all_urls>`. */
      matches: string[];
      origin?: never;
      extensionId?: never;
    }
) &
  Grant;

export interface Grant {
  /** Exact registered names. */
  workflows: string[];
  /** What `waitFor.roles` is checked against. */
  roles?: string[];
}

/** Someone outside the application. */
export interface Caller extends Required<Grant> {
  /** An origin, or `extension:` and an id. */
  name: string;
  /** Whether only patterns let it in. Origins cost nothing to make, so all such callers share the limits of one. */
  isPooled: boolean;
}

const isTextList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');

export function readGrant({ workflows, roles = [] }: Grant): Required<Grant> {
  expect(isTextList(workflows), 'workflows', 'a list of registered names', workflows);
  expect(isTextList(roles), 'roles', 'a list of names', roles);
  return { workflows: [...workflows], roles: [...roles] };
}

function nameIn({ origin, extensionId }: AccessRule): string {
  if (origin === undefined) {
    const isId = typeof extensionId === 'string' && !/^$|[*/]/.test(extensionId);
    expect(isId, "A rule's extensionId", 'an id, unless it has an origin or matches', extensionId);
    return `extension:${extensionId}`;
  }
  const url = URL.canParse(origin) ? new URL(origin) : undefined;
  const isOrigin =
    url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !origin.includes('*');
  expect(
    Boolean(isOrigin) && extensionId === undefined,
    "A rule's origin",
    'exact, like https://app.example, and without an extensionId',
    origin,
  );
  return url?.origin as string;
}

function patternsIn({ matches, origin, extensionId }: AccessRule): PageTest[] {
  expect(
    isTextList(matches) && matches.length > 0 && origin === undefined && extensionId === undefined,
    "A rule's matches",
    'a list of one or more patterns, without an origin or an extensionId',
    matches,
  );
  return (matches as string[]).map(compileMatchPattern);
}

/** Several rules for one caller add up. */
function sumOf(grants: Required<Grant>[]): Required<Grant> {
  return {
    workflows: grants.flatMap(({ workflows }) => workflows),
    roles: grants.flatMap(({ roles }) => roles),
  };
}

/** Gives a function that finds what the rules allow a sender. Patterns apply only if it is given a page. */
export function readRules(rules: AccessRule[]): (name: string, page?: Page) => Caller | undefined {
  expect(Array.isArray(rules), 'allow', 'a list of rules', rules);
  const named = new Map<string, Required<Grant>[]>();
  const patterned: (Required<Grant> & { patterns: PageTest[] })[] = [];
  for (const rule of rules) {
    expectKeys(rule, 'A rule', ['origin', 'extensionId', 'matches', 'workflows', 'roles']);
    if (rule.matches === undefined) {
      const name = nameIn(rule);
      named.set(name, [...(named.get(name) ?? []), readGrant(rule)]);
    } else {
      patterned.push({ patterns: patternsIn(rule), ...readGrant(rule) });
    }
  }
  return (name, page) => {
    const matched = page ? patterned.filter(({ patterns }) => patterns.some((covers) => covers(page))) : [];
    const grants = [...(named.get(name) ?? []), ...matched];
    return grants.length > 0 ? { name, isPooled: !named.has(name), ...sumOf(grants) } : undefined;
  };
}
