import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isRecord } from '../../values/dictionary.js';
import type { Collection } from '../collect-workflows.js';
import { isFile } from '../find-module.js';
import { documentIn } from '../references.js';
import { declarationsFor } from './schema-types.js';

export const TYPES_FILE = 'wakeflow.d.ts';

// A file that augments a module is a module itself, and so cannot declare `virtual:wakeflow`.
const HEAD = `// Written by Wakeflow from the workflows in this folder. Do not edit it.
/// <reference types="wakeflow/virtual" />
import type {} from 'wakeflow';`;

async function typesOf({ files, workflows, externals }: Collection): Promise<string> {
  const members: string[] = [];
  const namespaces = new Map<string, string>();
  // Each schema gets a namespace, because two may use one name for their definitions.
  const typeOf = async (schema: unknown, path: string, role: string) => {
    const declarations = await declarationsFor(schema);
    if (!declarations) return 'any';
    let name = `${role}_${path.replace(/\W/g, '_')}`;
    while (namespaces.has(name)) name += '_';
    namespaces.set(name, `declare namespace ${name} {\n${declarations.replace(/^(?=.)/gm, '  ')}\n}`);
    return `${name}.Schema`;
  };
  for (const path of [...new Set([...workflows, ...externals])].sort()) {
    const { inputSchema, outputSchema, runs, steps } = documentIn(files.get(path) as string);
    // Data, or a step file that nothing includes.
    if (!steps) continue;
    const input = await typeOf(inputSchema, path, 'Input');
    const list = input === 'any' ? 'any[]' : input;
    const inputs =
      isRecord(runs) && runs.gather
        ? `input: ${list} extends (infer Item)[] ? Item : any; runInput: ${list}`
        : `input: ${input}`;
    members.push(
      `    ${JSON.stringify(path)}: { ${inputs}; output: ${await typeOf(outputSchema, path, 'Output')} };\n`,
    );
  }
  const augmentation = `declare module 'wakeflow' {\n  interface Workflows {\n${members.join('')}  }\n}`;
  return `${[HEAD, augmentation, ...namespaces.values()].join('\n\n')}\n`;
}

/** Leaves an unchanged file alone, since writing it would set off whoever watches the folder. */
export async function writeTypes(collection: Collection): Promise<void> {
  const file = join(collection.root, TYPES_FILE);
  const text = await typesOf(collection);
  if (!isFile(file) || readFileSync(file, 'utf8') !== text) writeFileSync(file, text);
}
