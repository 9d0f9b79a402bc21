import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf } from '../values/dictionary.js';
import { collectWorkflows } from './collect-workflows.js';
import { loadEngine } from './load-engine.js';

function yamlFilesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
    const path = join(folder, entry.name);
    return entry.isDirectory() ? yamlFilesIn(path) : /\.ya?ml$/i.test(entry.name) ? [path] : [];
  });
}

/** A file that cannot be read is reported when it is checked. */
function relativesOf(file: string): { parts: string[]; children: Iterable<string> } {
  try {
    return collectWorkflows([file]);
  } catch {
    return { parts: [], children: [] };
  }
}

/** These workflows and the ones that they start as children, each once. */
export function withChildren(files: string[]): string[] {
  const all = files.flatMap((file) => [file, ...relativesOf(file).children]);
  return [...new Map(all.map((file) => [resolve(file), file])).values()];
}

/** An included file is checked with the bindings and the language of the one that includes it. */
function workflowsAt(path: string): string[] {
  if (!existsSync(path) || !statSync(path).isDirectory()) return [path];
  const includes = new Map(
    yamlFilesIn(resolve(path))
      .sort()
      .map((file) => [file, relativesOf(file).parts]),
  );
  if (includes.size === 0) throw new Error(`${path}: there is no .yaml or .yml file here`);
  // Files that include each other stay, so that the cycle is reported.
  const isPart = (file: string) =>
    [...includes].some(([other, parts]) => parts.includes(file) && !includes.get(file)?.includes(other));
  return [...includes.keys()].filter((file) => !isPart(file));
}

/** Prints the problems of the workflows at these paths, and gives the exit status. */
export async function check(paths: string[], bindings: object | undefined): Promise<number> {
  const files = withChildren(paths.flatMap(workflowsAt));
  let invalid = 0;
  for (const file of files) {
    await loadEngine(file, bindings, process.stdout).catch((error) => {
      invalid++;
      process.stdout.write(`${messageOf(error)}\n`);
    });
  }
  process.stdout.write(`Workflows checked: ${files.length}. With problems: ${invalid}.\n`);
  return Number(invalid > 0);
}
