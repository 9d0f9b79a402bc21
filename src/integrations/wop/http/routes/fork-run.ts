import { holdsRedacted } from '../../../core/events.js';
import { placeOf } from '../../definition/names.js';
import type { RunRequest } from '../../definition/types.js';
import { Follower } from '../../events/follower.js';
import { closed, NAME, objectOf, wholeFrom } from '../../schema-parts.js';
import { HttpError, invalid, json, keyConflict, notFound, redacted, repeatHeader } from '../answers.js';
import { findHead, isListed } from '../find-run.js';
import { type Call, IDEMPOTENCY_KEY, idempotencyKeyOf, type Route } from '../route.js';
import { ACCEPTED, RUN_OPTIONS } from '../shapes.js';
import { acceptance, checkOptions } from './create-run.js';

interface ForkRequest {
  fromSeq: number;
  mode: 'branch' | 'replay';
  runOptionsOverlay?: Partial<RunRequest>;
}

type Keeps = (sequence: number) => boolean;

const RESULTS = ['step.completed', 'step.failed', 'step.settled'];

/** Which events of the source's log a fork begins with. */
function keptEvents(
  { log, projection }: Follower,
  { fromSeq, mode }: ForkRequest,
  isUnchanged: boolean,
): Keeps {
  const cut = (projection.sources[fromSeq - 1] ?? 0) + 1;
  const places = log.map(({ payload: { path } }) => (typeof path === 'string' ? placeOf(path) : undefined));
  const isBody = (sequence: number) => places[sequence]?.isTranslated && places[sequence].part === 'body';
  if (mode === 'branch') {
    const past = projection.events.slice(0, fromSeq);
    const ended = new Set(
      past.filter(({ type }) => /^node\.(completed|failed)$/.test(type)).map(({ nodeId }) => nodeId),
    );
    // A node beside the cut may have done its work, though no event has told of that yet.
    const isUntold = (sequence: number) =>
      isBody(sequence) &&
      RESULTS.includes(log[sequence]?.type as string) &&
      !ended.has(places[sequence]?.nodeId);
    return (sequence) => sequence < cut && !isUntold(sequence);
  }
  // A cancellation came from outside, so a replay goes on where that stopped the source.
  const end = log.find(({ type }) => type === 'run.cancelling')?.sequence ?? log.length;
  // The same nodes, with the same effects, lead to the same results. Taking those keeps even the order of a race.
  if (isUnchanged || !projection.variables.isState) return (sequence) => sequence < end;
  return (sequence) =>
    sequence < end &&
    (sequence < cut || (isBody(sequence) === true && log[sequence]?.type !== 'step.cancelled'));
}

/** A fork cannot take over a child that is under way, and a new one would repeat its effects. */
function refuseOpenChild({ log }: Follower, keeps: Keeps): void {
  const open = new Set<string>();
  for (const { type, payload, sequence } of log) {
    if (type === 'step.waiting' && payload.child) open.add(payload.path);
    else if (/^step\.(completed|failed|cancelled)$/.test(type) && keeps(sequence)) open.delete(payload.path);
  }
  const message = 'The run has a child that did not finish, so it cannot be replayed';
  if (open.size > 0) throw new HttpError(409, 'child_unfinished', message);
}

function overlaid({ projection: { request } }: Follower, overlay: Partial<RunRequest>): RunRequest {
  if (!request) throw invalid("A runOptionsOverlay is only for workflows in WOP's JSON");
  checkOptions(overlay, true);
  if (holdsRedacted(request)) throw redacted();
  const merged = (key: 'configurable' | 'metadata') =>
    overlay[key] && { [key]: { ...request[key], ...overlay[key] } };
  return { ...request, ...overlay, ...merged('configurable'), ...merged('metadata') };
}

async function answer(call: Call<ForkRequest>): Promise<Response> {
  const { runtime, served, base, owner, body } = call;
  const { fromSeq, mode, runOptionsOverlay: overlay = {} } = body;
  const hasOverlay = Object.keys(overlay).length > 0;
  if (mode === 'replay' && hasOverlay) throw invalid('A replay takes no runOptionsOverlay');
  const head = await findHead(call);
  // A fork of a child is a run of its own.
  if (!(await isListed(call, head.workflow))) throw notFound('workflow');
  const source = await new Follower(served, head).catchUp();
  const last = source.projection.events.length - 1;
  if (fromSeq > last)
    throw new HttpError(422, 'invalid_from_seq', `The run's last event has the sequence ${last}`);

  const current = await served.describeWorkflow(head.workflow).catch(() => undefined);
  const keeps = keptEvents(source, body, (current?.hash ?? head.definition) === head.definition);
  if (mode === 'replay') refuseOpenChild(source, keeps);
  const fromStep = `${mode} from event ${fromSeq}`;
  const key = idempotencyKeyOf(call);
  const { run, isRepeat } = await served.fork(
    head.id,
    { fromStep, input: hasOverlay ? overlaid(source, overlay) : undefined },
    owner,
    { cut: { keeps, keepsFailures: true }, idempotencyKey: key && `fork ${head.id} ${key}` },
  );
  if (isRepeat) {
    const forked = (await runtime.events(run.id)).findLast(({ type }) => type === 'run.forked');
    if (forked?.payload.fromStep !== fromStep) throw keyConflict();
  }
  return json(
    { ...acceptance(base, run.id), sourceRunId: head.id, fromSeq, mode },
    201,
    repeatHeader(isRepeat),
  );
}

const WHERE_AND_HOW = { fromSeq: wholeFrom(0), mode: { enum: ['branch', 'replay'] } };

export const forkRun: Route = {
  method: 'POST',
  path: '/v1/runs/{runId}:fork',
  operationId: 'forkRun',
  summary:
    'Starts a run with the events before fromSeq. A branch does the rest anew, and a replay repeats no effect.',
  scope: 'runs:create',
  parameters: [IDEMPOTENCY_KEY],
  body: closed(objectOf(WHERE_AND_HOW, { runOptionsOverlay: closed(objectOf({}, RUN_OPTIONS)) })),
  success: { status: 201, schema: closed(objectOf({ ...ACCEPTED, ...WHERE_AND_HOW, sourceRunId: NAME })) },
  failures: {
    409: 'The Idempotency-Key was used for another request, the fork needs values that were redacted, or a replay would repeat a child.',
    422: 'The run has no event with that sequence.',
  },
  answer,
};
