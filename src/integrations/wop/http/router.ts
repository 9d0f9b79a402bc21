import { NAME, OBJECT, objectOf } from '../schema-parts.js';
import { HttpError, invalid, json, notFound } from './answers.js';
import { describeRoutes } from './openapi.js';
import type { Call, Route } from './route.js';
import { cancelRun, resolveApproval, resolveInterrupt } from './routes/commands.js';
import { createRun } from './routes/create-run.js';
import { getCapabilities, getWorkflow, PUBLIC } from './routes/discovery.js';
import { forkRun } from './routes/fork-run.js';
import { getDebugBundle, getRun, pollEvents } from './routes/read-run.js';
import { streamEvents } from './routes/stream-events.js';

const getOpenApi: Route = {
  method: 'GET',
  path: '/v1/openapi.json',
  operationId: 'getOpenApiSpec',
  summary: 'This document.',
  success: { status: 200, schema: objectOf({ openapi: NAME, paths: OBJECT }) },
  answer: ({ base }: Call) => json(describeRoutes(ROUTES, base), 200, PUBLIC),
};

/** The first that fits is taken, so `:fork` stands before the run itself. */
const ROUTES: Route[] = [
  getCapabilities,
  getOpenApi,
  getWorkflow,
  createRun,
  forkRun,
  getRun,
  streamEvents,
  pollEvents,
  getDebugBundle,
  cancelRun,
  resolveInterrupt,
  resolveApproval,
];

/** The name of a workflow of ours may have slashes. */
const patternOf = (path: string) =>
  new RegExp(
    `^${path.replaceAll('.', '\\.').replace(/\{(\w+)\}/g, (_whole, name) => `(?<${name}>${name === 'workflowId' ? '.' : '[^/]'}+)`)}$`,
  );

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalid('The path has a % that escapes nothing');
  }
}

export function findRoute(method: string, path: string): { route: Route; inPath: Record<string, string> } {
  const route = ROUTES.find((one) => patternOf(one.path).test(path));
  if (!route) throw notFound('route');
  if (route.method !== method)
    throw new HttpError(405, 'method_not_allowed', `This route takes ${route.method}`, {
      allowed: route.method,
    });
  const named = Object.entries(patternOf(route.path).exec(path)?.groups ?? {});
  return { route, inPath: Object.fromEntries(named.map(([name, text]) => [name, decoded(text)])) };
}
