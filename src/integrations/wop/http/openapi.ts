import { NAME } from '../schema-parts.js';
import { IDEMPOTENCY_KEY, type Route } from './route.js';
import { IMPLEMENTATION } from './routes/discovery.js';
import { ERROR } from './shapes.js';

const WITH_A_KEY = {
  401: 'The key is missing or not known.',
  403: "The key lacks the route's scope or the wait's role, or the request asks for what only test hosts have.",
  404: 'There is no such thing, or the key may not see it.',
  429: 'The key has made too many requests, or has too many unfinished runs.',
};

const REPEAT = {
  'WOP-Idempotent-Replay': { description: 'The Idempotency-Key was known.', schema: { type: 'boolean' } },
};

const contentOf = (schema: object, mediaType = 'application/json') => ({ [mediaType]: { schema } });

function operationOf({ path, operationId, summary, scope, parameters = [], body, success, failures }: Route) {
  const inPath = Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: NAME,
  }));
  const refusals = {
    ...((body || parameters.length > 0) && { 400: 'The request is invalid.' }),
    ...(body && { 413: 'The body is too large, or nested too deeply.' }),
    ...(scope && { ...WITH_A_KEY, '5XX': 'The database has failed, or the workflow is invalid.' }),
    ...failures,
  };
  const content = contentOf({ $ref: '#/components/schemas/Error' });
  return {
    operationId,
    summary,
    security: scope ? [{ key: [scope] }] : [],
    parameters: [...inPath, ...parameters],
    requestBody: body && { required: Object(body).required.length > 0, content: contentOf(body) },
    responses: {
      [success.status]: {
        description: summary,
        headers: parameters.includes(IDEMPOTENCY_KEY) ? REPEAT : undefined,
        content: contentOf(success.schema, success.mediaType),
      },
      ...Object.fromEntries(
        Object.entries(refusals).map(([status, description]) => [status, { description, content }]),
      ),
    },
  };
}

/** No two routes have the same path. */
export const describeRoutes = (routes: Route[], base: string) => ({
  openapi: '3.1.0',
  info: { title: 'WOP on Wakeflow', version: IMPLEMENTATION.version },
  servers: [{ url: base }],
  paths: Object.fromEntries(
    routes.map((route) => [route.path, { [route.method.toLowerCase()]: operationOf(route) }]),
  ),
  components: { schemas: { Error: ERROR }, securitySchemes: { key: { type: 'http', scheme: 'bearer' } } },
});
