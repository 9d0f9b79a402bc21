import { expect, expectKeys } from '../../runtime/arguments.js';

/** Lets a web origin or another extension start some workflows, and follow the runs that it started. */
export type AccessRule = ({ origin: string; extensionId?: never } | { extensionId: string; origin?: never }) &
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
}

const isTextList = (value: unknown) =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');

export function toCaller(name: string, { workflows, roles = [] }: Grant): Caller {
  expect(isTextList(workflows), 'workflows', 'a list of registered names', workflows);
  expect(isTextList(roles), 'roles', 'a list of names', roles);
  return { name, workflows: [...workflows], roles: [...roles] };
}

function nameIn({ origin, extensionId }: AccessRule): string {
  if (origin === undefined) {
    expect(
      typeof extensionId === 'string' && !/^$|[*/]/.test(extensionId),
      "A rule's extensionId",
      'an id, unless it has an origin',
      extensionId,
    );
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

/** The callers by name. Several rules for one caller add up. */
export function readRules(rules: AccessRule[]): Map<string, Caller> {
  expect(Array.isArray(rules), 'allow', 'a list of rules', rules);
  const callers = new Map<string, Caller>();
  for (const rule of rules) {
    expectKeys(rule, 'A rule', ['origin', 'extensionId', 'workflows', 'roles']);
    const caller = toCaller(nameIn(rule), rule);
    const earlier = callers.get(caller.name);
    caller.workflows.push(...(earlier?.workflows ?? []));
    caller.roles.push(...(earlier?.roles ?? []));
    callers.set(caller.name, caller);
  }
  return callers;
}
