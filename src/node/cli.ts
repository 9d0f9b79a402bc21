#!/usr/bin/env node
import { Console } from 'node:console';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { WorkflowExecutionError } from 'wakeflow';
import { jsonText } from '../log/json-text.js';
import { messageOf } from '../values/dictionary.js';
import { decodeText } from '../workflow/files/decode-text.js';
import { parseJson } from '../workflow/files/parse-json.js';
import { check } from './check.js';
import { collectFile, loadEngine } from './load-engine.js';
import { loadModule } from './load-module.js';
import { readJson } from './read-text.js';

const USAGE = `Usage: wakeflow check PATH... [--bindings MODULE] [--strict] [--types]
       wakeflow run FILE [INPUT] [--bindings MODULE]

check  Prints each problem of the workflows, with its place. A folder stands for the
       .yaml and .yml files in it, less those that another one includes. A workflow
       that is started as a child is checked too.
run    Runs a workflow in memory on the JSON in INPUT, or on standard input, and prints
       its output as JSON.

--bindings MODULE  A JavaScript, TypeScript or JSON module whose exports become
                   bindings. It can be given several times, and the later one wins.
--strict           Makes a warning fail the check.
--types            Also writes wakeflow.d.ts into each folder that is checked.
--version          Prints the version.

Both load the modules that a workflow names. The exit status is 1 for a problem or a
failed run, and 2 for a wrong command line.`;

async function readStandardInput(): Promise<unknown> {
  const text = process.stdin.isTTY ? '' : decodeText(await buffer(process.stdin), 'standard input');
  return text.trim() ? parseJson(text, 'standard input') : undefined;
}

async function run([file, inputFile]: string[], bindings: object | undefined): Promise<number> {
  const { root, workflows } = collectFile(file as string);
  const options = { bindings, onWarning: (text: string) => process.stderr.write(`${text}\n`) };
  for (const child of workflows.slice(1)) await loadEngine(root, child, options);
  const engine = await loadEngine(root, workflows[0] as string, options);
  const { output } = await engine.execute(
    inputFile && inputFile !== '-' ? readJson(inputFile) : await readStandardInput(),
  );
  process.stdout.write(`${jsonText(output ?? null, 2)}\n`);
  return 0;
}

async function main(): Promise<number> {
  const options = {
    bindings: { type: 'string', multiple: true },
    help: { type: 'boolean', short: 'h' },
    strict: { type: 'boolean' },
    types: { type: 'boolean' },
    version: { type: 'boolean' },
  } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.version) {
    const { version } = readJson(fileURLToPath(new URL('../../package.json', import.meta.url))) as {
      version: string;
    };
    process.stdout.write(`${version}\n`);
    return 0;
  }
  const [command, ...paths] = positionals;
  const isValid = paths.length > 0 && (command === 'check' || (command === 'run' && paths.length <= 2));
  if (values.help || !isValid) {
    (values.help ? process.stdout : process.stderr).write(`${USAGE}\n`);
    return values.help ? 0 : 2;
  }
  const modules =
    values.bindings &&
    (await Promise.all(values.bindings.map((path) => loadModule({ file: resolve(path) }))));
  const bindings = modules && Object.assign({}, ...modules);
  return command === 'check' ? check(paths, bindings, values) : run(paths, bindings);
}

function report(error: unknown): number {
  if (String(Object(error).code).startsWith('ERR_PARSE_ARGS')) {
    console.error(`${messageOf(error).split('. ')[0]}\n\n${USAGE}`);
    return 2;
  }
  const step =
    error instanceof WorkflowExecutionError &&
    [error.stepName, error.childStepName].filter(Boolean).join('/');
  console.error(step ? `The run failed in step "${step}": ${messageOf(error)}` : messageOf(error));
  return 1;
}

// Standard output is for the result alone, whatever a workflow logs.
globalThis.console = new Console(process.stderr);
// A reader such as `head` may leave early.
process.stdout.on('error', () => {});
const stalled = new Promise<never>((_resolve, reject) =>
  process.once('beforeExit', () =>
    reject(new Error('A binding or a module waits for something that can never happen.')),
  ),
);
const status = await Promise.race([main(), stalled]).catch(report);
// A module may have left a timer or a socket open.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write('', flushed))),
);
process.exit(status);
