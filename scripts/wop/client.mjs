import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Validator } from '@cfworker/json-schema';

export function assertFits(schema, value, what, others = []) {
  const validator = new Validator(structuredClone(schema), '2020-12');
  for (const other of others) validator.addSchema(structuredClone(other));
  const { valid, errors } = validator.validate(value);
  assert.ok(
    valid,
    `${what} does not fit its schema: ${errors.map(({ error }) => error).join(' ')} ${JSON.stringify(value)}`,
  );
}

function parseFrame(text) {
  if (text.startsWith(':')) return { isComment: true };
  const { id, event, data } = Object.fromEntries(text.split('\n').map((line) => line.split(/: (.*)/s, 2)));
  return { id: Number(id), event, data: JSON.parse(data) };
}

/** The operation of an OpenAPI document that a request is for. */
export function operationFor({ paths }, method, address) {
  const fits = (path) => new RegExp(`^${path.replace(/\{\w+\}/g, '[^/:]+')}$`).test(address.split('?')[0]);
  return paths[Object.keys(paths).find(fits)]?.[method.toLowerCase()];
}

/**
 * Talks to a WOP host over HTTP alone, and holds each answer against the host's own OpenAPI document. `inspect` hears of
 * each answer too, and `inspectFrame` of each frame of a stream.
 */
export async function connectWop(origin, key, { inspect, inspectFrame } = {}) {
  const openapi = await (await fetch(`${origin}/v1/openapi.json`)).json();
  const used = new Set();
  const open = (method, path, body, headers, signal) =>
    fetch(origin + path, {
      method,
      signal,
      body: typeof body === 'object' ? JSON.stringify(body) : body,
      headers: { authorization: `Bearer ${key}`, ...headers },
    });

  function check(method, path, status, body) {
    const operation = operationFor(openapi, method, path);
    if (!operation) return assert.ok([404, 405].includes(status), `${method} ${path} is not in the document`);
    const described = operation.responses[status] ?? operation.responses[`${String(status)[0]}XX`];
    assert.ok(
      described,
      `${operation.operationId} has no ${status} in the document: ${JSON.stringify(body)}`,
    );
    if (status < 300) used.add(operation.operationId);
    const { schema } = described.content['application/json'] ?? {};
    if (schema) assertFits({ ...schema, components: openapi.components }, body, `${status} of ${path}`);
    inspect?.({ method, path, status, body, operationId: operation.operationId });
  }

  async function send(method, path, sent, headers) {
    const response = await open(method, path, sent, headers);
    const text = await response.text();
    const body = text ? JSON.parse(text) : undefined;
    check(method, path, response.status, body);
    return { status: response.status, headers: response.headers, body, text };
  }

  const wop = {
    openapi,
    used,
    get: (path, headers) => send('GET', path, undefined, headers),
    post: (path, body, headers) => send('POST', path, body, headers),
    snapshot: async (id) => (await wop.get(`/v1/runs/${id}`)).body,
    events: async (id) => (await wop.get(`/v1/runs/${id}/events/poll`)).body.events,
    async start(workflowId, inputs, more) {
      const { status, body, text } = await wop.post('/v1/runs', { workflowId, inputs, ...more });
      assert.equal(status, 201, text);
      return body.runId;
    },
    /** Gives the snapshot once it has that status. */
    async until(id, status) {
      for (const deadline = Date.now() + 20_000; ; await sleep(25)) {
        const snapshot = await wop.snapshot(id);
        if (snapshot.status === status) return snapshot;
        const hasEnded = ['completed', 'failed', 'cancelled'].includes(snapshot.status);
        assert.ok(!hasEnded && Date.now() < deadline, `It is not ${status}: ${JSON.stringify(snapshot)}`);
      }
    },
    async run(workflowId, inputs, status = 'completed', more = {}) {
      return wop.until(await wop.start(workflowId, inputs, more), status);
    },
    /** The frames of a stream, until it closes or one passes `isLast`. */
    async stream(id, query = '', { headers, isLast } = {}) {
      const path = `/v1/runs/${id}/events?${query}`;
      const response = await open('GET', path, undefined, headers, AbortSignal.timeout(40_000));
      assert.equal(response.headers.get('content-type'), 'text/event-stream');
      check('GET', path, response.status);
      const frames = [];
      let unread = '';
      for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
        const parts = (unread + text).split('\n\n');
        unread = parts.pop();
        for (const frame of parts.map(parseFrame)) {
          if (!frame.isComment) frames.push(frame);
          if (!frame.isComment) inspectFrame?.(frame);
          if (await isLast?.(frame)) return frames;
        }
      }
      return frames;
    },
  };
  return wop;
}

/** Events as `type` or `type nodeId`. */
export const told = (events) => events.map(({ type, nodeId }) => (nodeId ? `${type} ${nodeId}` : type));
