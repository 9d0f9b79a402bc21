import type { Sources } from '../../messaging/workbench-protocol.js';
import { runFromEvents } from '../../runtime/history/run.js';
import type { Run, RunEvent } from '../../runtime/types.js';
import { StepPath } from '../../steps/state/step-path.js';
import type { Ask } from '../connection.js';
import { type Outline, outlineOf } from './outline.js';

export interface LoadedRun {
  run: Run;
  events: RunEvent[];
  sources: Sources;
  outline: Outline;
}

const NO_SOURCES: Sources = { files: [], options: {} };

/** Fetches only the events that are new, in as many messages as they need. `null` if the run is gone. */
export async function loadRun(ask: Ask, id: string, previous?: LoadedRun | null): Promise<LoadedRun | null> {
  let { events = [], sources } = previous ?? {};
  for (;;) {
    const update = await ask('run', { id, after: events.length - 1 });
    if (!update) return null;
    if (update.events.length > 0) events = events.concat(update.events);
    sources ??= update.sources ?? NO_SOURCES;
    if (update.hasMore) continue;
    if (events === previous?.events && update.status === previous.run.status) return previous;
    const outline = previous?.outline ?? outlineOf(sources.files[0]?.path ?? '', sources);
    return { run: runFromEvents(update, { events }), events, sources, outline };
  }
}

/** The failure of the innermost step that the run's error comes from. */
export function findFailure({ run, events }: LoadedRun): RunEvent | undefined {
  const isCause = ({ type, payload }: RunEvent) =>
    (type === 'step.failed' || (type === 'step.retrying' && run.status === 'paused')) &&
    !payload.isHandled &&
    payload.error?.message === run.error?.message;
  const failures = events.filter(isCause);
  const paths = failures.map(({ payload }) => StepPath.parse(payload.path));
  // A step fails right after the step inside it that caused that.
  return failures.findLast(
    ({ payload }, index) => !paths[index - 1]?.chain.some(({ text }) => text === payload.path),
  );
}
