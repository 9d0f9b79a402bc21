import { ServiceWorkerWorkflowEngine, setupServiceWorkerEnvironment } from 'wakeflow';
import { answer } from '../../scripts/lib/outcome.mjs';
import { fiftyWorkflows } from './fifty-workflows.js';

setupServiceWorkerEnvironment(fiftyWorkflows());
answer({
  run: async (path, input) =>
    (await (await ServiceWorkerWorkflowEngine.createFromRegisteredWorkflow(path)).execute(input)).output,
});
