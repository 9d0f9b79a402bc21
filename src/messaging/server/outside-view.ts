import type { Run, RunEvent, RunSummary } from '../../runtime/types.js';
import type { WireError } from '../../values/wakeflow-error.js';

// What a caller from outside sees. These list what may go out, so that a field which is added later stays in.

function pick<Source extends object>(source: Source, keys: string[]): Source {
  const kept = Object.keys(source).filter((key) => keys.includes(key));
  return Object.fromEntries(kept.map((key) => [key, source[key as keyof Source]])) as Source;
}

const RUN_FIELDS = [
  'id',
  'workflow',
  'status',
  'tags',
  'input',
  'output',
  'error',
  'createdAt',
  'startedAt',
  'endedAt',
];
const STEP_FIELDS = [
  'name',
  'path',
  'status',
  'attempts',
  'progress',
  'waitingFor',
  'signalledBy',
  'startedAt',
  'endedAt',
];
const STEP_EVENT_FIELDS = [
  'name',
  'path',
  'attempt',
  'percent',
  'until',
  'signal',
  'prompt',
  'actions',
  'schema',
  'roles',
  'by',
];
const RUN_EVENT_FIELDS = ['workflow', 'input', 'output', 'error', 'until', 'from'];

const ERROR_FIELDS = ['message', 'code', 'status', 'stepName', 'childStepName', 'path'];

function pickWithError<Source extends { error?: object }>(source: Source, keys: string[]): Source {
  const picked = pick(source, keys);
  return picked.error ? { ...picked, error: pick(picked.error, ERROR_FIELDS) } : picked;
}

export function runForOutside(run: RunSummary & Partial<Run>): RunSummary {
  const steps = run.steps?.map(({ waitingFor, ...step }) =>
    pick({ ...step, ...(waitingFor && { waitingFor: pick(waitingFor, STEP_EVENT_FIELDS) }) }, STEP_FIELDS),
  );
  return { ...pickWithError(run, RUN_FIELDS), ...(steps && { steps }) };
}

/** Every event goes out, so that the sequence has no gaps, but most of them empty. */
export function eventForOutside(event: RunEvent): RunEvent {
  return {
    ...event,
    payload: pickWithError(
      event.payload,
      event.type.startsWith('run.') ? RUN_EVENT_FIELDS : STEP_EVENT_FIELDS,
    ),
  };
}

/** These messages would quote a workflow, or name other ones. */
const VAGUE: Record<string, string> = {
  WORKFLOW_NOT_FOUND: 'The workflow is not registered',
  INVALID_WORKFLOW: 'The workflow is invalid',
  INTERNAL: 'The call failed',
};

export function errorForOutside({ code, message, status }: WireError): WireError {
  return { code, message: VAGUE[code] ?? message, status };
}
