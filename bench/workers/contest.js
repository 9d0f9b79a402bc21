// Runs the workloads on both engines and by hand.
import { WorkflowEngineFactory as Peer } from '@rudderstack/workflow-engine';
import { WorkflowEngineFactory as Ours } from 'wakeflow';
import { answer } from '../../scripts/lib/outcome.mjs';
import { inTurns, timePerCall } from '../timing.js';
import { bindings, workflowFor, workloads } from '../workloads.js';

async function runnerOn(Factory, name, language, input) {
  const engine = await Factory.createFromYaml(workflowFor(name, language), {
    rootPath: '',
    creationTimeBindings: bindings,
  });
  return () => engine.execute(input);
}

const prepared = new Map();

answer({
  /** Checks that all three agree, and warms them up. */
  async prepare(name, language) {
    const input = workloads[name].input(1);
    const contestants = {
      ours: await runnerOn(Ours, name, language, input),
      peer: await runnerOn(Peer, name, language, input),
      byHand: () => workloads[name].byHand(input),
    };
    const expected = JSON.stringify(await contestants.byHand());
    for (const side of ['ours', 'peer']) {
      const actual = JSON.stringify((await contestants[side]()).output);
      if (actual !== expected)
        throw new Error(`${name}: ${side} gave ${actual?.slice(0, 200)}, not ${expected.slice(0, 200)}`);
    }
    await inTurns(contestants, 1, (call) => timePerCall(call, 200));
    prepared.set(name, contestants);
  },

  measure: (name) => inTurns(prepared.get(name), 9, (call) => timePerCall(call, 50)),
});
