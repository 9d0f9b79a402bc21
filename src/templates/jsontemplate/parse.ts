import { JsonTemplateEngine } from '@rudderstack/json-template-engine/build/engine.js';
import { JsonTemplateLexer } from '@rudderstack/json-template-engine/build/lexer.js';
import {
  type EngineOptions,
  Keyword,
  type TemplateInput,
} from '@rudderstack/json-template-engine/build/types.js';
import { type Dictionary, messageOf } from '../../values/dictionary.js';
import type { Budget } from '../budget.js';
import { TemplateError } from '../template-error.js';
import type { Node } from './ast.js';

/** The members of the lexer that are private in its typings. */
interface Lexer {
  idx: number;
  codeChars: string[];
  advance(): unknown;
  scanPunctuator(): unknown;
  isBlockCommentEnd(): boolean;
}

interface ParseContext {
  budget: Budget;
  /** Gives the value of a `{{ }}`. */
  evaluateNow(expression: Node, bindings: Dictionary): unknown;
}

let active: (ParseContext & { lexer?: Lexer }) | undefined;
let isAdapted = false;

/**
 * The parser makes its own lexers and calls the code generator by name, so its classes are adapted in
 * place. They are this package's private copy: the build bundles them, less the generator.
 */
function adaptParser(): void {
  isAdapted = true;
  const { createAsSync } = JsonTemplateEngine;
  JsonTemplateEngine.createAsSync = (expression, options) => {
    const context = active;
    if (!context) return createAsSync(expression, options);
    const evaluate = (_input: unknown, bindings = {}) => context.evaluateNow(expression as Node, bindings);
    return { evaluate } as JsonTemplateEngine;
  };

  // The original lists the keywords anew for each name that it reads.
  const keywords = new Set<string>(Object.values(Keyword));
  Object.assign(JsonTemplateLexer, { isOperator: (name: string) => keywords.has(name) });

  const lexer = JsonTemplateLexer.prototype as unknown as Lexer;
  const { advance, isBlockCommentEnd, scanPunctuator } = lexer;
  // The parser backtracks, so nested conditionals can take exponential time.
  lexer.advance = function () {
    if (active) active.lexer ??= this;
    active?.budget.spend(1);
    return advance.call(this);
  };
  // Half of all tokens are names, on each of which it would try eight kinds of punctuation.
  lexer.scanPunctuator = function () {
    const first = this.codeChars[this.idx] as string;
    return first >= 'a' && first <= 'z' ? undefined : scanPunctuator.call(this);
  };
  // Without this, a comment that is never closed hangs the lexer.
  lexer.isBlockCommentEnd = function () {
    if (this.idx >= this.codeChars.length) throw new Error('Unterminated comment');
    return isBlockCommentEnd.call(this);
  };
}

/** Parses a template, or converts a list of mappings. */
export function parse(source: string | unknown[], options: object, context: ParseContext): Node {
  if (!isAdapted) adaptParser();
  const outer = active;
  const current: typeof active = { ...context };
  active = current;
  try {
    return JsonTemplateEngine.parse(source as TemplateInput, options as EngineOptions) as Node;
  } catch (error) {
    if (context.budget.failure) throw context.budget.failure;
    // The parser ends some messages with " at " and nothing more.
    const message = messageOf(error).replace(/ at\s*$/, '');
    throw new TemplateError(message, 'SYNTAX', typeof source === 'string' ? current.lexer?.idx : undefined);
  } finally {
    active = outer;
  }
}
