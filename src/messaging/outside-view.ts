import type { Run, RunEvent } from '../runtime/types.js';
import type { WireError } from './protocol.js';

// What a caller from outside sees. These list what may go out, so that a field which is added later stays in.

function pick<Source extends object>(source: Source, keys: string[]): Source {
  return Object.fromEntries(Object.entries(source).filter(([key]) => keys.includes(key))) as Source;
}

const RUN_FIELDS = [
  'id',
  'workflow',
  'status',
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

export function runForOutside(run: Run): Run {
  return { ...pick(run, RUN_FIELDS), steps: run.steps.map((step) => pick(step, STEP_FIELDS)) };
}

/** Every event goes out, so that the sequence has no gaps, but most of them empty. */
export function eventForOutside(event: RunEvent): RunEvent {
  return {
    ...event,
    payload: pick(event.payload, event.type.startsWith('run.') ? RUN_EVENT_FIELDS : STEP_EVENT_FIELDS),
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
