import { ServiceWorkerWorkflowEngine, setupServiceWorkerEnvironment } from 'wakeflow';
import { fiftyWorkflows } from './fifty-workflows.js';
import { serve } from './serve.js';

setupServiceWorkerEnvironment(fiftyWorkflows());
serve({
  run: async (path, input) =>
    (await (await ServiceWorkerWorkflowEngine.createFromRegisteredWorkflow(path)).execute(input)).output,
});
