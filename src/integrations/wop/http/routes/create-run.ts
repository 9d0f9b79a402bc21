import { messageOf } from '../../../../values/dictionary.js';
import { findTranslated } from '../../definition/registered.js';
import type { RunRequest } from '../../definition/types.js';
import { firstState } from '../../nodes/state.js';
import { closed, NAME, OBJECT, objectOf, TEXT } from '../../schema-parts.js';
import { HttpError, invalid, json, notFound, repeatHeader } from '../answers.js';
import { type Call, IDEMPOTENCY_KEY, idempotencyKeyOf, type Route } from '../route.js';
import { ACCEPTED, RUN_OPTIONS } from '../shapes.js';

/** The same each time that it is asked for again. */
export function acceptance(base: string, runId: string) {
  const statusUrl = `${base}/v1/runs/${runId}`;
  return { runId, status: 'pending', eventsUrl: `${statusUrl}/events`, statusUrl };
}

/** Refuses the options that the run would go without. */
export function checkOptions(
  { configurable = {}, metadata = {} }: Partial<RunRequest>,
  isTranslated: boolean,
): void {
  if (configurable.mockProvider !== undefined)
    throw new HttpError(403, 'mock_provider_forbidden', 'This host has no mock providers');
  if (!isTranslated && Object.keys({ ...configurable, ...metadata }).length > 0)
    throw invalid("configurable and metadata are only for workflows in WOP's JSON. Use inputs and tags.");
}

async function answer(call: Call<RunRequest>): Promise<Response> {
  const { request, served, base, holder, owner, body } = call;
  if (request.headers.has('x-dedup')) throw invalid('This host has no X-Dedup. Use an Idempotency-Key.');
  if (request.headers.has('x-force-engine-version'))
    throw new HttpError(403, 'force_engine_version_forbidden', 'This host has one engine version');
  if (!holder.workflows.includes(body.workflowId)) throw notFound('workflow');
  const translated = findTranslated(served, body.workflowId);
  checkOptions(body, translated !== undefined);
  try {
    if (translated) firstState(translated.plan, body.inputs);
  } catch (error) {
    throw invalid(messageOf(error));
  }
  const input = translated ? body : (body.inputs ?? {});
  const options = { idempotencyKey: idempotencyKeyOf(call), tags: body.tags };
  const { run, isRepeat } = await served.start(body.workflowId, input, options, owner);
  return json(acceptance(base, run.id), 201, repeatHeader(isRepeat));
}

export const createRun: Route = {
  method: 'POST',
  path: '/v1/runs',
  operationId: 'createRun',
  summary: 'Starts a run. It is stored before this is answered.',
  scope: 'runs:create',
  parameters: [IDEMPOTENCY_KEY],
  body: closed(
    objectOf({ workflowId: NAME }, { inputs: OBJECT, tenantId: TEXT, scopeId: TEXT, ...RUN_OPTIONS }),
  ),
  success: { status: 201, schema: closed(objectOf(ACCEPTED)) },
  failures: { 409: 'The Idempotency-Key was used for another request.' },
  answer,
};
