import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { launchExtension } from '../dist/node/testing.js';
import { readJson, sampleOf, temporaryFolder } from '../dist/node/tools.js';
import { inRoot } from './lib/root.mjs';
import { buildExtension, exampleWorkflows } from './lib/shipped-extension.mjs';
import { hasDisplay, showWorkbench } from './lib/show-workbench.mjs';

const USAGE = `Usage: npm start -- [WORKFLOW.yaml [INPUT.json]]

Runs the workflow in the extension's service worker, stops the worker, and prints the output as it is
read back from IndexedDB. Without INPUT, the workflow's sample (WORKFLOW.input.json) is used if it has one.
Without arguments it opens the workbench, or where there is no display runs an example.`;

const LONGEST_WAIT_MS = 600_000;

/** Workflows are packaged code, so one that is not an example gets a build of the extension with it inside. */
async function extensionWith(file) {
  if (exampleWorkflows().includes(file)) return inRoot('dist/extension');
  const folder = temporaryFolder();
  await buildExtension(folder, [file]);
  return folder;
}

async function runInWorker(folder, workflow, input) {
  const extension = await launchExtension(folder);
  extension.context.on('console', (message) => console.error(message.text()));
  const { client } = extension;
  try {
    const { id } = await client.start(workflow, input);
    for await (const { type, payload } of client.watch(id)) {
      // Nobody is here to send a signal or to resume.
      if (
        type === 'run.paused' ||
        (type === 'run.waiting' && !(payload.until < Date.now() + LONGEST_WAIT_MS))
      )
        break;
    }
    await extension.stopWorker();
    console.error(`Ran ${workflow} in the service worker, and stopped the worker. Read back from IndexedDB:`);
    return await client.get(id);
  } finally {
    await extension.close();
  }
}

async function main(args) {
  if (args.length === 0 && hasDisplay()) return showWorkbench();
  if (args.length > 2 || args.some((arg) => arg.startsWith('-'))) {
    console.error(USAGE);
    return args.includes('--help') || args.includes('-h') ? 0 : 2;
  }
  // npm runs scripts in the package's folder, and says where it was called.
  const [file = inRoot('workflows/tab-visit.yaml'), inputFile] = args.map((arg) =>
    resolve(process.env.INIT_CWD ?? '', arg),
  );
  const sample = sampleOf(file);
  const input = inputFile || existsSync(sample) ? readJson(inputFile ?? sample) : undefined;

  const run = await runInWorker(await extensionWith(file), basename(file), input);
  for (const step of run.steps.slice(0, 40)) console.error(`  ${step.status.padEnd(9)} ${step.path}`);
  if (run.steps.length > 40) console.error(`  and ${run.steps.length - 40} more`);
  if (run.error)
    throw new Error(
      `The run failed in step "${run.error.stepName}": ${run.error.message} (${run.error.code})`,
    );
  if (run.status !== 'completed') {
    const waits = run.steps.filter((step) => step.waitingFor).map((step) => JSON.stringify(step.waitingFor));
    throw new Error(`The run is ${run.status}, for ${waits.join(' and ')}`);
  }
  console.log(JSON.stringify(run.output ?? null, null, 2));
  return 0;
}

process.exitCode = await main(process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  return 1;
});
