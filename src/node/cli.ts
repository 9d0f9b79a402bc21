#!/usr/bin/env node
import { Console } from 'node:console';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { messageOf } from '../values/dictionary.js';
import { check } from './check.js';
import { loadModule } from './load-module.js';
import { readJson } from './read-text.js';
import { run } from './run.js';

const USAGE = `Usage: wakeflow check PATH... [--bindings MODULE] [--strict] [--types] [--allow-unloadable]
       wakeflow run FILE [INPUT] [--bindings MODULE] [--skip-waits] [--signal NAME=JSON]

check  Prints each problem of the workflows, with its place. A folder stands for the
       .yaml and .yml files in it, less those that another one includes. A workflow
       that is started as a child is checked too.
run    Runs a workflow in memory on the JSON in INPUT, or on standard input, and prints
       its output as JSON.

--bindings MODULE  A JavaScript, TypeScript or JSON module whose exports become
                   bindings. It can be given several times, and the later one wins.
--strict           Makes a warning fail the check.
--types            Also writes wakeflow.d.ts into each folder that is checked.
--allow-unloadable Where a module throws as it loads, such as one that needs chrome,
                   checks by the names of the exports, as the bundler plugin does.
--skip-waits       Makes it a recorded run in which sleeps, retry delays, debounces
                   and the timeouts of waits pass at once.
--signal NAME=JSON Makes it a recorded run, and answers the next wait for NAME. It can
                   be given several times.
--version          Prints the version.

Both load the modules that a workflow names. The exit status is 1 for a problem or a
failed run, and 2 for a wrong command line.`;

async function main(): Promise<number> {
  const options = {
    'allow-unloadable': { type: 'boolean' },
    bindings: { type: 'string', multiple: true },
    help: { type: 'boolean', short: 'h' },
    signal: { type: 'string', multiple: true },
    'skip-waits': { type: 'boolean' },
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
  return (command === 'check' ? check : run)(paths, bindings, values);
}

function report(error: unknown): number {
  if (String(Object(error).code).startsWith('ERR_PARSE_ARGS')) {
    console.error(`${messageOf(error).split('. ')[0]}\n\n${USAGE}`);
    return 2;
  }
  console.error(messageOf(error));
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
