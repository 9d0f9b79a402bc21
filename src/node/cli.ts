#!/usr/bin/env node
import { Console } from 'node:console';
import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { WorkflowExecutionError } from 'wakeflow';
import { messageOf } from '../templates/values.js';
import { decodeText, parseJson } from '../workflow/decode-text.js';
import { collectWorkflows } from './collect-workflows.js';
import { importModule, loadEngine } from './load-engine.js';
import { readJson } from './read-text.js';

const USAGE = `Usage: wakeflow check PATH... [--bindings MODULE]
       wakeflow run FILE [INPUT] [--bindings MODULE]

check  Prints each problem of the workflows, with its place. A folder stands for the
       .yaml and .yml files in it, less those that another one includes.
run    Runs a workflow in memory on the JSON in INPUT, or on standard input, and prints
       its output as JSON.

--bindings MODULE  A JavaScript or JSON module whose exports become bindings.

Both load the modules that a workflow names. The exit status is 1 for a problem or a
failed run, and 2 for a wrong command line.`;

function yamlFilesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
    const path = join(folder, entry.name);
    return entry.isDirectory() ? yamlFilesIn(path) : /\.ya?ml$/i.test(entry.name) ? [path] : [];
  });
}

function includedBy(file: string): string[] {
  try {
    return [...collectWorkflows([file]).files.keys()].slice(1);
  } catch {
    return [];
  }
}

/** An included file is checked with the bindings and the language of the one that includes it. */
function workflowsAt(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
  const includes = new Map(
    yamlFilesIn(resolve(path))
      .sort()
      .map((file) => [file, includedBy(file)]),
  );
  if (includes.size === 0) throw new Error(`${path}: there is no .yaml or .yml file here`);
  // Files that include each other stay, so that the cycle is reported.
  const isPart = (file: string) =>
    [...includes].some(([other, parts]) => parts.includes(file) && !includes.get(file)?.includes(other));
  return [...includes.keys()].filter((file) => !isPart(file));
}

async function check(paths: string[], bindings: object | undefined): Promise<number> {
  const files = paths.flatMap(workflowsAt);
  let invalid = 0;
  for (const file of files) {
    await loadEngine(file, bindings).catch((error) => {
      invalid++;
      process.stdout.write(`${messageOf(error)}\n`);
    });
  }
  process.stdout.write(`Workflows checked: ${files.length}. With problems: ${invalid}.\n`);
  return Number(invalid > 0);
}

async function readStandardInput(): Promise<unknown> {
  const text = process.stdin.isTTY ? '' : decodeText(await buffer(process.stdin), 'standard input');
  return text.trim() ? parseJson(text, 'standard input') : undefined;
}

async function run([file, inputFile]: string[], bindings: object | undefined): Promise<number> {
  const engine = await loadEngine(file as string, bindings);
  const { output } = await engine.execute(
    inputFile && inputFile !== '-' ? readJson(inputFile) : await readStandardInput(),
  );
  process.stdout.write(`${JSON.stringify(output ?? null, null, 2)}\n`);
  return 0;
}

async function main(): Promise<number> {
  const options = { bindings: { type: 'string' }, help: { type: 'boolean', short: 'h' } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const [command, ...paths] = positionals;
  const isValid = paths.length > 0 && (command === 'check' || (command === 'run' && paths.length <= 2));
  if (values.help || !isValid) {
    (values.help ? process.stdout : process.stderr).write(`${USAGE}\n`);
    return values.help ? 0 : 2;
  }
  const bindings = values.bindings === undefined ? undefined : await importModule(resolve(values.bindings));
  return (command === 'check' ? check : run)(paths, bindings);
}

// Standard output is for the result alone, whatever a workflow logs.
globalThis.console = new Console(process.stderr);
process.exitCode = await main().catch((error) => {
  const step =
    error instanceof WorkflowExecutionError &&
    [error.stepName, error.childStepName].filter(Boolean).join('/');
  console.error(step ? `The run failed in step "${step}": ${error.message}` : messageOf(error));
  return String(error?.code).startsWith('ERR_PARSE_ARGS') ? 2 : 1;
});
