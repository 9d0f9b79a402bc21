import { logger } from '../log/logger.js';
import { messageOf } from '../templates/values.js';
import type { ExecutionBindings, RunInfo } from '../workflow/types.js';
import type { Place } from './scope.js';

function runInfo(place: Place): RunInfo {
  const { run, name, path, index, iteration, error, stop } = place;
  const info = {
    id: run.id,
    step: name,
    attempt: place.attempt + (place.journal?.revivalsOf(place) ?? 0),
    key: `${run.id}/${run.saga.keyOf(path)}`,
    index,
    iteration,
    error,
    progress(percent: number) {
      if (typeof percent !== 'number' || Number.isNaN(percent)) {
        throw new TypeError(`progress takes a number from 0 to 100, not ${messageOf(percent)}`);
      }
      run.journal?.report(place, 'step.progress', { percent: Math.min(Math.max(percent, 0), 100) });
    },
    log(...values: unknown[]) {
      const message = values.map(messageOf).join(' ');
      if (run.journal) run.journal.report(place, 'step.log', { message });
      else logger.info(message);
    },
  };
  return Object.defineProperty(info, 'signal', { get: () => stop.signal, enumerable: true }) as RunInfo;
}

/** Adds `$run`, unless the user has a binding of that name. */
export function withRunInfo(bindings: ExecutionBindings, place: Place): ExecutionBindings {
  return Object.hasOwn(bindings, 'run') ? bindings : { ...bindings, run: runInfo(place) };
}
