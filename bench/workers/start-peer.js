import { WorkflowEngineFactory } from '@rudderstack/workflow-engine';
import { answer } from '../../scripts/lib/outcome.mjs';
import { fiftyWorkflows } from './fifty-workflows.js';

const workflows = fiftyWorkflows();
answer({
  run: async (path, input) =>
    (await (await WorkflowEngineFactory.createFromYaml(workflows[path], { rootPath: '' })).execute(input))
      .output,
});
