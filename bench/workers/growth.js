// Runs the workloads at several sizes, and keeps the worker busy for the test of its responsiveness.
import { ServiceWorkerWorkflowEngine as Engine } from 'wakeflow';
import { answer } from '../../scripts/lib/outcome.mjs';
import { shop } from '../data.js';
import { inTurns, timePerCall } from '../timing.js';
import { bindings, workflowFor, workloads } from '../workloads.js';

async function runner(name, language, scale) {
  const engine = await Engine.createFromYaml(workflowFor(name, language), { creationTimeBindings: bindings });
  const input = workloads[name].input(scale);
  return () => engine.execute(input);
}

let loaded;

answer({
  async time(name, language) {
    const sizes = { once: await runner(name, language, 1), tenfold: await runner(name, language, 10) };
    return inTurns(sizes, 7, (call) => timePerCall(call, 50));
  },
  async load(name, language, scale) {
    loaded = await runner(name, language, scale);
  },
  async loadSteps(templateType, steps, orderCount) {
    const engine = await Engine.createFromYaml(JSON.stringify({ templateType, steps }), {
      creationTimeBindings: bindings,
      // On a slow machine this work would run into the usual limit.
      limits: { templateTime: 60_000 },
    });
    const input = shop(orderCount);
    loaded = () => engine.execute(input);
  },
  async execute() {
    await loaded();
  },
  ping: () => true,
});
