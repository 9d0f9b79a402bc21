import { clearInterval, setInterval } from 'node:timers';
import { logger } from 'wakeflow';
import type { Run } from '../../runtime/types.js';
import type { Simulation } from './simulation.js';

/** Two of these are well within the 5 s that Vitest gives a test. */
const INTERVAL_MS = 1500;

function describeWait({ workflow, status, steps }: Run, now: number): string {
  const step = steps.find(({ waitingFor }) => waitingFor);
  const { signal, until } = step?.waitingFor ?? {};
  const state = `The run of ${workflow} ${step ? `waits in step "${step.name}"` : `is ${status}`}`;
  if (signal !== undefined) return `${state} for the signal "${signal}". Send it with runtime.signal().`;
  if (status === 'paused') return `${state}. Go on with runtime.resume().`;
  const end = until === undefined ? '' : ` until ${new Date(until).toISOString()}`;
  return `${state}${end}, but the test's clock stands at ${new Date(now).toISOString()}. Call advance() before you await the result.`;
}

/**
 * Says why a run does not end, once it and the clock have both stood still for a while. It only warns, since the test may
 * yet go on. Returns the function that ends the watch.
 */
export function warnIfStalled(simulation: Simulation, id: string): () => void {
  let lastSeen = simulation.now;
  const look = async () => {
    const hasMoved = lastSeen !== simulation.now;
    lastSeen = simulation.now;
    if (hasMoved || simulation.isAdvancing) return;
    const { worker } = simulation;
    if (worker.isBusy) return;
    const run = await worker.runtime.get(id);
    if (run?.status === 'running') return;
    stop();
    if (run && run.endedAt === undefined) logger.warn(describeWait(run, simulation.now));
  };
  const timer = setInterval(() => look().catch(stop), INTERVAL_MS).unref();
  const stop = () => clearInterval(timer);
  return stop;
}
