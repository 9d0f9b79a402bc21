import { resolve, sep } from 'node:path';
import type { PackedFile } from '../../workflow/files/packed.js';
import type { Collection, ModuleSource } from '../collect-workflows.js';
import { exportsOf } from '../exports-of.js';
import { readJson } from '../read-text.js';

/** Ends the id of a module that exports the text of a file. */
export const AS_TEXT = '?wakeflow-text';

type Shipped = Pick<Collection, 'root' | 'modules'> & { files: Map<string, string | PackedFile> };

const quote = JSON.stringify;

/**
 * The code of `virtual:wakeflow`. With `importsTexts` each file is a module of the build, which is how WXT knows what
 * to build again when one changes.
 */
export function virtualModule({ root, files, modules }: Shipped, importsTexts = false): string {
  const imports: string[] = [];
  const imported = (form: string, specifier: string) => {
    const name = `module${imports.length}`;
    imports.push(`import ${form}${name} from ${quote(specifier.replaceAll(sep, '/'))};`);
    return name;
  };
  const textOf = (text: string, path: string) => {
    const file = resolve(root, path);
    // Vite transforms other endings, such as .json and .css, and cuts an id short at these characters.
    return importsTexts && /^[^?#]*\.(ya?ml|jsonata|jsontemplate|tpl|txt)$/i.test(file)
      ? imported('', file + AS_TEXT)
      : quote(text);
  };
  const fileOf = (file: string | PackedFile, path: string) => {
    if (typeof file === 'string') return textOf(file, path);
    const { text, ...rest } = file;
    // JSON is read faster than the same in JavaScript, where `__proto__` would not be a key either.
    return `{ ...JSON.parse(${quote(quote(rest))}), text: ${textOf(text, path)} }`;
  };
  const moduleOf = (source: ModuleSource) =>
    // Rollup cannot import JSON, and the others differ in what they export of it.
    'file' in source && source.file.endsWith('.json')
      ? `JSON.parse(${quote(quote(readJson(source.file)))})`
      : `exportsOf(${imported('* as ', 'file' in source ? source.file : source.name)})`;
  const record = <Value>(all: Map<string, Value>, write: (value: Value, path: string) => string) =>
    `{ ${[...all].map(([path, value]) => `${quote(path)}: ${write(value, path)}`).join(', ')} }`;
  const exports = [
    `export const workflows = ${record(files, fileOf)};`,
    `export const modules = ${record(modules, moduleOf)};`,
  ];
  return [...imports, `const exportsOf = ${exportsOf};`, ...exports].join('\n');
}
