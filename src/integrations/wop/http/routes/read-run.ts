import type { Dictionary } from '../../../../values/dictionary.js';
import type { Follower } from '../../events/follower.js';
import { closed, FLAG, NAME, OBJECT, objectOf, wholeFrom } from '../../schema-parts.js';
import { json } from '../answers.js';
import { findRun } from '../find-run.js';
import type { Call, Route } from '../route.js';
import { EVENTS, SNAPSHOT } from '../shapes.js';
import { IMPLEMENTATION } from './discovery.js';

const LONGEST_POLL_SECONDS = 60;

/** A step of ours can change `$context` through another name for a part of it, which only the whole run shows. */
async function snapshotOf({ runtime }: Call, { projection }: Follower): Promise<Dictionary> {
  if (projection.variables.isState) return projection.snapshot();
  const run = await runtime.get(projection.head.id);
  return { ...projection.snapshot(), ...(run && { variables: run.context }) };
}

export const getRun: Route = {
  method: 'GET',
  path: '/v1/runs/{runId}',
  operationId: 'getRun',
  summary: "The run's state.",
  scope: 'runs:read',
  success: { status: 200, schema: SNAPSHOT },
  async answer(call: Call) {
    const run = await findRun(call);
    const { configurable, metadata } = (run.projection.variables.isState && run.projection.request) || {};
    return json({ ...(await snapshotOf(call, run)), configurable, metadata });
  },
};

export const pollEvents: Route = {
  method: 'GET',
  path: '/v1/runs/{runId}/events/poll',
  operationId: 'pollRunEvents',
  summary: "The run's events, as soon as there are any or it has ended.",
  scope: 'runs:read',
  parameters: [
    {
      name: 'lastSequence',
      in: 'query',
      description: 'Only the events after this one.',
      schema: wholeFrom(-1),
    },
    {
      name: 'timeout',
      in: 'query',
      description: `Seconds to wait for one: 30 by default, and no more than ${LONGEST_POLL_SECONDS}.`,
      schema: { ...wholeFrom(0), type: 'number' },
    },
  ],
  success: { status: 200, schema: closed(objectOf({ events: EVENTS, isComplete: FLAG })) },
  async answer(call: Call) {
    const { lastSequence = -1, timeout = 30 } = call.params as { lastSequence?: number; timeout?: number };
    const deadline = call.served.now() + Math.min(timeout, LONGEST_POLL_SECONDS) * 1000;
    const run = await findRun(call);
    const news = () => run.projection.events.slice(lastSequence + 1);
    await run.followUntil(() => (news().length > 0 ? -Infinity : deadline), call.request.signal);
    return json({ events: news(), isComplete: run.isOver });
  },
};

/** WOP's schema for a bundle has other statuses than that for a snapshot. */
const IN_BUNDLE: Dictionary = { 'waiting-input': 'waiting-clarification', paused: 'running' };

export const getDebugBundle: Route = {
  method: 'GET',
  path: '/v1/runs/{runId}/debug-bundle',
  operationId: 'getDebugBundle',
  summary: "The run's state and events, without what it was started with.",
  scope: 'runs:read',
  success: {
    status: 200,
    schema: objectOf({ bundleVersion: NAME, run: OBJECT, events: EVENTS, metrics: OBJECT }),
  },
  async answer(call: Call) {
    const run = await findRun(call);
    const { events, nodes } = run.projection;
    const snapshot = await snapshotOf(call, run);
    return json({
      bundleVersion: '1.0',
      generatedAt: new Date(call.served.now()).toISOString(),
      host: IMPLEMENTATION,
      run: {
        ...snapshot,
        status: IN_BUNDLE[snapshot.status as string] ?? snapshot.status,
        endedAt: snapshot.completedAt,
      },
      events,
      spans: [],
      metrics: {
        eventCount: events.length,
        nodeCount: [...nodes.keys()].filter((id) => events.some(({ nodeId }) => nodeId === id)).length,
      },
      redactionApplied: true,
      redactionMode: 'mask',
    });
  },
};
