import { dirname, resolve } from 'node:path';
import { parse } from '@babel/parser';
import type { Node, Statement } from '@babel/types';
import { normalizePath } from '../../workflow/files/paths.js';
import { findModule } from '../find-module.js';
import { readText } from '../read-text.js';

/** `undefined` stands for a name that only running the module would tell. */
type Names = (string | undefined)[];

const UNKNOWN: Names = [undefined];

/** The names that a declaration or a pattern brings in. */
function declaredBy(node: Node | null | undefined): Names {
  switch (node?.type) {
    case undefined:
      return [];
    case 'Identifier':
      return [node.name];
    case 'StringLiteral':
      return [node.value];
    case 'VariableDeclaration':
      return node.declarations.flatMap(({ id }) => declaredBy(id));
    case 'ObjectPattern':
      return node.properties.flatMap((one) => declaredBy(one.type === 'RestElement' ? one : one.value));
    case 'ArrayPattern':
      return node.elements.flatMap(declaredBy);
    case 'RestElement':
      return declaredBy(node.argument);
    case 'AssignmentPattern':
      return declaredBy(node.left);
    default:
      return node && 'id' in node ? declaredBy(node.id) : UNKNOWN;
  }
}

/** The members of a default export count as exports. */
function membersOf(node: Node): Names {
  if (node.type === 'ArrowFunctionExpression') return [];
  if (node.type !== 'ObjectExpression') return UNKNOWN;
  return node.properties.flatMap((one) =>
    one.type === 'SpreadElement' || one.computed ? UNKNOWN : declaredBy(one.key),
  );
}

function exportedBy(statement: Statement, follow: (specifier: string) => Names): Names {
  if ('exportKind' in statement && statement.exportKind === 'type') return [];
  switch (statement.type) {
    case 'ExportAllDeclaration':
      return follow(statement.source.value).filter((name) => name !== 'default');
    case 'ExportDefaultDeclaration':
      return ['default', ...membersOf(statement.declaration)];
    case 'ExportNamedDeclaration':
      return [statement.declaration, ...statement.specifiers.map(({ exported }) => exported)]
        .flatMap(declaredBy)
        .flatMap((name) => (name === 'default' ? [name, ...UNKNOWN] : name));
    case 'TSImportEqualsDeclaration':
      return statement.isExport ? declaredBy(statement.id) : [];
    default:
      return [];
  }
}

function statementsOf(file: string): Statement[] {
  try {
    const plugins = /\.[cm]?ts$/.test(file) ? (['typescript', 'decorators'] as const) : [];
    return parse(readText(file), { sourceType: 'module', errorRecovery: true, plugins: [...plugins] }).program
      .body;
  } catch {
    // The bundler may know more syntax, and otherwise it reports the mistake.
    return [];
  }
}

/** Reads a module's export names without running it. Each file that was read is added to `read`. */
export function exportNames(file: string, read: Set<string>): Names {
  const seen = new Set<string>();
  const namesIn = (path: string): Names => {
    if (seen.has(path)) return [];
    seen.add(path);
    read.add(path);
    const statements = statementsOf(path);
    // Without an `export` it may be CommonJS.
    if (!statements.some(({ type }) => type.startsWith('Export'))) return UNKNOWN;
    const follow = (specifier: string) => {
      const found = specifier.startsWith('.') && findModule(dirname(path), normalizePath(specifier));
      return found ? namesIn(resolve(dirname(path), found)) : UNKNOWN;
    };
    return statements.flatMap((statement) => exportedBy(statement, follow));
  };
  return namesIn(file);
}
