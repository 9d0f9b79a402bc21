import { WorkflowEngineFactory } from '@rudderstack/workflow-engine';
import { fiftyWorkflows } from './fifty-workflows.js';
import { serve } from './serve.js';

const workflows = fiftyWorkflows();
serve({
  run: async (path, input) =>
    (await (await WorkflowEngineFactory.createFromYaml(workflows[path], { rootPath: '' })).execute(input))
      .output,
});
