// Runs the official client scenarios against `wakeflow/mcp` in an extension's worker. Arguments choose scenarios by name.
import { launchExtension } from '../dist/node/testing.js';
import { temporaryFolder } from '../dist/node/tools.js';
import { buildWorkerExtension } from './lib/bundle.mjs';
import { LOOPBACK_BROWSER } from './lib/loopback-browser.mjs';
import { send } from './lib/send.mjs';
import { serveFetch } from './lib/serve-fetch.mjs';
import { installSuite, runSuite, scenarioGroups } from './mcp-conformance/suite.mjs';

const filters = process.argv.slice(2);
const isChosen = ({ name }) => filters.length === 0 || filters.some((filter) => name.includes(filter));

installSuite();
const folder = temporaryFolder();
await buildWorkerExtension(folder, 'scripts/mcp-conformance/worker.js', {
  manifest: {
    permissions: ['identity', 'storage'],
    host_permissions: ['http://127.0.0.1/*', 'http://localhost/*'],
  },
});
const extension = await launchExtension(folder, LOOPBACK_BROWSER);
let clientError;
const browser = await serveFetch(async (request) => {
  const outcome = await send(extension, ['play', await request.json()]);
  clientError = outcome.error?.message;
  return Response.json(outcome);
});

/** Why the scenario fails. There are no reasons if it passes. */
async function faultsOf({ name, revision }) {
  clientError = undefined;
  const command = `"${process.execPath}" scripts/mcp-conformance/command.mjs`;
  const { isSuccess, stdout, stderr } = await runSuite(
    [
      'client',
      '--verbose',
      '--command',
      command,
      '--scenario',
      name,
      ...(revision ? ['--spec-version', revision] : []),
    ],
    { BROWSER_URL: browser.origin },
  );
  // The suite also ends well when it has skipped the scenario.
  const checks = JSON.parse(stdout.match(/^\[$.*^\]$/ms)?.[0] ?? '[]');
  if (isSuccess && checks.some(({ status }) => status === 'SUCCESS')) return [];
  const telling = isSuccess ? ['SKIPPED', 'INFO'] : ['FAILURE', 'WARNING'];
  const faults = checks
    .filter(({ status }) => telling.includes(status))
    .map(({ id, errorMessage, description }) => `${id}: ${errorMessage ?? description}`);
  if (isSuccess) faults.unshift('no check was reached');
  if (clientError) faults.unshift(`the client said: ${clientError}`);
  return faults.length > 0 ? [...new Set(faults)] : [stderr.trim().slice(0, 500)];
}

try {
  for (const { title, isRequired, scenarios } of await scenarioGroups()) {
    const chosen = scenarios.filter(isChosen);
    let passed = 0;
    for (const scenario of chosen) {
      const faults = await faultsOf(scenario);
      if (faults.length === 0) passed++;
      else console.log([`FAILED ${scenario.name} (${title})`, ...faults].join('\n    '));
    }
    console.log(`${passed} of ${chosen.length} passed: ${title}`);
    if (isRequired && passed < chosen.length) process.exitCode = 1;
  }
} finally {
  browser.close();
  await extension.close();
}
