import { type Dictionary, isRecord } from '../../../../values/dictionary.js';
import { isRecordOf } from '../../../core/events.js';
import { sha256 } from '../../../core/serving.js';
import { placeOf } from '../../definition/names.js';
import { ANY, closed, NAME, objectOf, TEXT } from '../../schema-parts.js';
import { HttpError, json, keyConflict, notFound, repeatHeader } from '../answers.js';
import { findHead, findRun } from '../find-run.js';
import { type Call, IDEMPOTENCY_KEY, idempotencyKeyOf, type Route } from '../route.js';

/** The run stores it with the command's event, which is how a repeat is known after a stop. */
function commandId(kind: string, call: Call): string {
  const key = idempotencyKeyOf(call);
  return key === undefined ? crypto.randomUUID() : `wop ${kind} ${sha256(key)}`;
}

async function cancel(call: Call<{ reason?: string }>): Promise<Response> {
  const { served, params, body } = call;
  const { log } = await findRun(call);
  const id = commandId('cancel', call);
  const earlier = log.find(({ payload }) => payload.command === id)?.payload;
  if (earlier && !(await isRecordOf(earlier.message ?? '', body.reason ?? ''))) throw keyConflict();
  await served.cancel(params.runId as string, { id, reason: body.reason });
  const { id: runId, status } = await findHead(call);
  // WOP has no status for a cancellation that came too late.
  const isTooLate = status === 'completed' || status === 'failed';
  const outcome = isTooLate
    ? { endedAs: status }
    : { status: status === 'cancelled' ? status : 'cancelling' };
  return json({ runId, ...outcome }, 200, repeatHeader(earlier !== undefined));
}

/** WOP's prose has the answers to a clarification as a list. */
function withAnswersById(value: unknown): unknown {
  if (!isRecord(value) || !Array.isArray(value.answers)) return value;
  const entries = value.answers.map((one) => [one?.id ?? one?.questionId, one?.answer ?? one?.value]);
  return { ...value, answers: Object.fromEntries(entries) };
}

async function resolve(call: Call, resumeValue: unknown, statusIfCancelled: number): Promise<Response> {
  const { served, holder, params } = call;
  const { runId, nodeId } = params as { runId: string; nodeId: string };
  const { log, projection } = await findRun(call);
  const id = commandId('resolve', call);
  const resolved = (isRepeat: boolean) =>
    json({ runId, nodeId, status: 'resolved' }, 200, repeatHeader(isRepeat));

  const earlier = log.find(({ type, payload }) => type === 'signal.received' && payload.id === id)?.payload;
  if (earlier) {
    const forms = [resumeValue, withAnswersById(resumeValue)];
    const fits = await Promise.all(forms.map((form) => isRecordOf(earlier.payload, form)));
    if (placeOf(earlier.to)?.nodeId === nodeId && fits.includes(true)) return resolved(true);
    throw keyConflict();
  }

  const node = projection.nodes.get(nodeId);
  const [wait] = node?.waits.values() ?? [];
  if (!wait && node?.status === 'cancelled' && projection.status === 'cancelled')
    throw new HttpError(statusIfCancelled, 'run_cancelled', 'The run was cancelled while the node waited');
  if (!wait) throw notFound('interrupt');
  const payload = wait.kind === 'clarification' ? withAnswersById(resumeValue) : resumeValue;
  await served.answer(runId, wait, payload, id, holder);
  return resolved(false);
}

export const cancelRun: Route = {
  method: 'POST',
  path: '/v1/runs/{runId}/cancel',
  operationId: 'cancelRun',
  summary: 'Cancels a run. One that has ended stays as it is.',
  scope: 'runs:cancel',
  parameters: [IDEMPOTENCY_KEY],
  body: objectOf({}, { reason: TEXT }),
  success: {
    status: 200,
    schema: closed(
      objectOf(
        { runId: NAME },
        { status: { enum: ['cancelling', 'cancelled'] }, endedAs: { enum: ['completed', 'failed'] } },
      ),
    ),
  },
  failures: { 409: 'The Idempotency-Key was used for another request.' },
  answer: cancel,
};

const RESOLVING = {
  method: 'POST',
  scope: 'approvals:respond',
  parameters: [IDEMPOTENCY_KEY],
  success: {
    status: 200,
    schema: closed(objectOf({ runId: NAME, nodeId: NAME, status: { const: 'resolved' } })),
  },
} satisfies Partial<Route>;

const TOO_LATE =
  'Another answer or the end of the run came first, or the Idempotency-Key was used for another request.';

export const resolveInterrupt: Route = {
  ...RESOLVING,
  path: '/v1/runs/{runId}/interrupts/{nodeId}',
  operationId: 'resolveInterruptByRun',
  summary: 'Answers the node that waits.',
  body: closed(objectOf({ resumeValue: ANY })),
  failures: { 409: TOO_LATE, 422: 'The run was cancelled while the node waited.' },
  answer: (call: Call<Dictionary>) => resolve(call, call.body.resumeValue, 422),
};

export const resolveApproval: Route = {
  ...RESOLVING,
  path: '/v1/runs/{runId}/approvals/{nodeId}',
  operationId: 'resolveApproval',
  summary: 'The same, with the answer as the whole body.',
  body: objectOf({ action: NAME }),
  failures: { 409: TOO_LATE },
  answer: (call: Call<Dictionary>) => resolve(call, call.body, 409),
};
