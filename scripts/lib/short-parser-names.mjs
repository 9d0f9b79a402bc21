import { readFileSync } from 'node:fs';
import { inRoot } from './root.mjs';

const FOLDER = 'node_modules/@rudderstack/json-template-engine/build';

/** `src/templates/jsontemplate/parse.ts` calls these by name. */
const KEPT = ['isBlockCommentEnd', 'createAsSync'];

/** Enums, fields and exports that the package reads often, and never by a quoted name. */
const OTHERS = ['SyntaxType', 'TokenType', 'OperatorType', 'codeChars', 'pathTypesStack', 'getLastElement'];

/**
 * The esbuild options that shorten the names inside JsonTemplate's parser and lexer.
 * No minifier of a user's could know that nothing else uses them.
 */
export function shortParserNames() {
  const sources = ['parser.js', 'lexer.js', 'engine.js'].map((file) =>
    readFileSync(inRoot(FOLDER, file), 'utf8'),
  );
  const methods = sources.flatMap((source) => [
    ...source.matchAll(/^ {4}(?:static )?([a-z]+[A-Z]\w+)\(.*\{$/gm),
  ]);
  const isBuiltIn = (name) =>
    [String.prototype, Array.prototype, Array, Number].some((owner) => name in owner);
  const names = methods.map(([, name]) => name).filter((name) => !KEPT.includes(name) && !isBuiltIn(name));
  return { mangleProps: new RegExp(`^(${[...names, ...OTHERS].join('|')})$`) };
}
