// The JSON Schemas that several routes share.
import { closed, listOf, NAME, OBJECT, objectOf, TEXT, wholeFrom } from '../schema-parts.js';

const TIME = { type: 'string', format: 'date-time' };
const ADDRESS = { type: 'string', format: 'uri' };

export const RUN_OPTIONS = {
  configurable: objectOf({}, { recursionLimit: wholeFrom(1) }),
  tags: { ...listOf({ ...NAME, maxLength: 256 }), maxItems: 50 },
  metadata: OBJECT,
};

export const ACCEPTED = { runId: NAME, status: { const: 'pending' }, eventsUrl: ADDRESS, statusUrl: ADDRESS };

const STATUSES = 'pending running paused waiting-approval waiting-input completed failed cancelled'.split(
  ' ',
);

export const SNAPSHOT = closed(
  objectOf(
    { runId: NAME, workflowId: NAME, status: { enum: STATUSES }, nodeStates: OBJECT, variables: OBJECT },
    {
      currentNodeId: NAME,
      startedAt: TIME,
      completedAt: TIME,
      channels: OBJECT,
      error: closed(objectOf({ code: NAME, message: NAME })),
      parentRunId: NAME,
      parentNodeId: NAME,
      ...RUN_OPTIONS,
      tags: listOf(TEXT),
    },
  ),
);

export const EVENTS = listOf(
  closed(
    objectOf(
      { eventId: NAME, runId: NAME, type: NAME, payload: OBJECT, timestamp: TIME, sequence: wholeFrom(0) },
      { nodeId: NAME },
    ),
  ),
);

export const ERROR = closed(objectOf({ error: NAME, message: NAME }, { details: OBJECT }));
