import type { Dictionary } from '../values/dictionary.js';
import type { Eventual } from './eventual.js';
import type { Node as JsonataNode } from './jsonata/ast.js';
import type { Node as JsonTemplateNode } from './jsontemplate/ast.js';
import type { Reference } from './reference.js';
import type { Watcher } from './watcher.js';

export const TemplateType = { JSONATA: 'jsonata', JSON_TEMPLATE: 'jsontemplate' } as const;
export type TemplateType = (typeof TemplateType)[keyof typeof TemplateType];

/** Reads a language's name in any letter case. */
export function parseTemplateType(name: unknown): TemplateType | undefined {
  const lowerCase = String(name).toLowerCase();
  return Object.values(TemplateType).find((type) => type === lowerCase);
}

/** The language that an option names. */
export function templateTypeOption(name: unknown = TemplateType.JSON_TEMPLATE): TemplateType {
  const templateType = parseTemplateType(name);
  if (templateType) return templateType;
  throw new TypeError(`templateType must be "jsonata" or "jsontemplate", not "${String(name)}"`);
}

/** A template as its parser gave it. */
export type Syntax =
  | { language: typeof TemplateType.JSONATA; tree: JsonataNode }
  | { language: typeof TemplateType.JSON_TEMPLATE; tree: JsonTemplateNode };

/** What either language compiles to. */
export interface CompiledTemplate {
  run(input: unknown, bindings: Dictionary, watcher?: Watcher): Eventual<unknown>;
  syntax: Syntax;
  references: Reference[];
  /** The references in brief, as a packed file holds them: the bindings that it names. */
  reads: ReadonlySet<string>;
  /** Whether it can read any other binding too. */
  readsAll?: boolean;
  /** The construct that makes it run on jsonata's own evaluator, if there is one. */
  fallback?: string;
}
