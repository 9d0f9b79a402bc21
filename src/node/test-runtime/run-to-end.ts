import { setTimeout as realDelay } from 'node:timers/promises';
import type { Run, TypedRuntime } from '../../runtime/types.js';
import { isFinished } from '../../store/status.js';
import { ON_WARNING } from '../../workflow/problems/problems.js';
import type { WorkflowOptions } from '../../workflow/types.js';
import { registered } from './registered.js';
import { Simulation } from './simulation.js';

/** While a binding works, the clock keeps up with real time in steps of this length, so that timeouts hold. */
const PACE_MS = 50;

interface Script {
  skipsWaits: boolean;
  /** Each is sent once, to the first step that waits for its name. */
  signals: { name: string; payload: unknown }[];
}

/** The signals that the runs, children included, are waiting for. */
async function readWanted(runtime: TypedRuntime) {
  const { runs } = await runtime.list({ status: ['running', 'waiting', 'compensating'], limit: 1000 });
  return runs
    .reverse()
    .flatMap(({ id, steps }) =>
      steps.flatMap(({ waitingFor }) => (waitingFor?.signal ? [{ id, name: waitingFor.signal }] : [])),
    );
}

function whyStuck({ status, error }: Run, signal: string | undefined): string {
  if (signal !== undefined)
    return `The run waits for the signal "${signal}". Give it with --signal '${signal}=JSON'.`;
  if (status === 'pending') return 'The run waits for more starts, since its runs.gather has no "within".';
  return `The run is ${status}, and nothing here can move it on${error ? `: ${error.message}` : '.'}`;
}

/** Takes a run of a registered workflow to its end, in the place of the people and the time that it waits for. Used signals leave the script. */
export async function runToEnd(
  workflow: string,
  input: unknown,
  workflowOptions: WorkflowOptions,
  { skipsWaits, signals }: Script,
): Promise<Run> {
  // The command has printed the warnings already.
  const quiet = { ...workflowOptions, [ON_WARNING]() {} };
  const simulation = new Simulation({ ...registered(), options: { workflowOptions: quiet } }, Date.now());
  const { worker } = simulation;
  const { runtime, timers } = worker;
  const { id } = await runtime.start(workflow, input);
  for (;;) {
    await worker.settle(PACE_MS);
    const run = (await runtime.get(id)) as Run;
    if (isFinished(run.status)) return run;
    const wanted = await readWanted(runtime);
    const due = signals.findIndex(({ name }) => wanted.some((wait) => wait.name === name));
    const [signal] = due < 0 ? [] : signals.splice(due, 1);
    if (signal) {
      const receiver = wanted.find(({ name }) => name === signal.name)?.id as string;
      await runtime.signal(receiver, signal.name, signal.payload);
      continue;
    }
    const gap = timers.nextTime - simulation.now;
    if (!worker.isWorking && (gap === Infinity || (wanted.length > 0 && !skipsWaits)))
      throw new Error(whyStuck(run, wanted[0]?.name));
    if (gap === Infinity) await worker.whenActive();
    else if (skipsWaits && !worker.isWorking) await simulation.advance(gap, 0);
    else await realDelay(Math.min(gap, PACE_MS)).then(() => simulation.advance(Math.min(gap, PACE_MS), 0));
  }
}
