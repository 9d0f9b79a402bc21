import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { isFile } from '../dist/node/tools.js';
import { serveWop } from './wop/serve-wop.mjs';

const USAGE = `Usage: npm run wop -- --port PORT --key KEY [--node-types MODULE] FOLDER

Registers the folder's workflows in a service worker in Chromium, and answers WOP for them on 127.0.0.1.
MODULE exports your node types by their typeId, as "nodeTypes" or as its default. The runs are gone when this ends.`;

function readArguments() {
  const text = { type: 'string' };
  const { values, positionals } = parseArgs({
    options: { port: text, key: text, 'node-types': text },
    allowPositionals: true,
  });
  const { port, key, 'node-types': module } = values;
  if (!/^\d+$/.test(port) || !/^[!-~]+$/.test(key ?? '') || positionals.length !== 1) throw new Error(USAGE);
  const [folder, nodeTypes] = [positionals[0], module].map(
    (path) => path && resolve(process.env.INIT_CWD ?? '', path),
  );
  if (nodeTypes && !isFile(nodeTypes)) throw new Error(`${nodeTypes}: no such file`);
  return { folder, nodeTypes, port: Number(port), keys: [{ key }] };
}

try {
  const { origin, page, workflows, problems, close } = await serveWop({
    ...readArguments(),
    onLog: console.error,
  });
  for (const problem of problems) console.error(`Left out ${problem}`);
  if (workflows.length === 0) {
    await close();
    throw new Error('The folder has no workflow that can be run');
  }
  console.log(`WOP is served at ${origin} for ${workflows.join(', ')}`);
  page.context().on('close', () => process.exit());
} catch (error) {
  console.error(error.message);
  process.exit(2);
}
