// The service worker of `npm run wop`. The build defines SETUP, and supplies the two virtual modules.
import * as own from 'virtual:node-types';
import { modules, workflows } from 'virtual:workflows';
import {
  createRuntime,
  ServiceWorkerWorkflowEngine,
  setupServiceWorkerEnvironment,
} from 'wakeflow/service-worker';
import { createWopHandler, registerWopWorkflow } from 'wakeflow/wop';

const { default: byDefault, capabilities, workflows: built = {}, ...named } = own;
const nodeTypes = named.nodeTypes ?? byDefault?.nodeTypes ?? byDefault ?? named;

setupServiceWorkerEnvironment({ ...workflows, ...built }, modules);
const report = { workflows: [...SETUP.workflows, ...Object.keys(built)], problems: [] };
for (const [file, json] of SETUP.definitions) {
  try {
    const definition = JSON.parse(json);
    if (report.workflows.includes(definition.id))
      throw new Error(`another file has the id "${definition.id}"`);
    registerWopWorkflow(definition, { nodeTypes, capabilities });
    report.workflows.push(definition.id);
  } catch ({ message }) {
    report.problems.push(`${file}: ${message}`);
  }
}

/** Leaves out the workflows that cannot be compiled. A key still has them listed, and is told that they are invalid. */
async function checkedReport() {
  const sound = [];
  for (const name of report.workflows)
    await ServiceWorkerWorkflowEngine.createFromRegisteredWorkflow(name).then(
      () => sound.push(name),
      ({ message }) => report.problems.push(message.startsWith(name) ? message : `${name}: ${message}`),
    );
  return Response.json({ ...report, workflows: sound });
}

const keys = SETUP.keys.map((key) => ({ workflows: report.workflows, ...key }));
const wop = createWopHandler(createRuntime(SETUP.runtime), { keys, limits: SETUP.limits });

// A request that it left to the network would come to the forwarder again.
addEventListener('fetch', (event) =>
  event.respondWith(event.request.url === SETUP.reportUrl ? checkedReport() : wop(event.request)),
);
addEventListener('activate', (event) => event.waitUntil(clients.claim()));
