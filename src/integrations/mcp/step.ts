import { isRecord } from '../../values/dictionary.js';
import type { Request } from './calls/request.js';
import { invalid, refuseOtherKeys } from './errors.js';

const KINDS = ['tool', 'resource', 'prompt'] as const;

export function argumentsOf(input: unknown): Record<string, unknown> {
  if (input === undefined || input === null) return {};
  if (isRecord(input)) return input;
  throw invalid('The arguments of an MCP call must be an object. In a step, make one with inputTemplate.');
}

/** Finds the server in `tracker_create_ticket`. */
function splitName(name: string, servers: string[]): { server: string; tool: string } {
  const [server, another] = servers.filter((one) => name.startsWith(`${one}_`));
  if (server === undefined)
    throw invalid(
      `The tool "${name}" must begin with the name of a server and "_". The servers are ${servers.join(', ')}.`,
    );
  if (another !== undefined)
    throw invalid(
      `The tool "${name}" may be of "${server}" or of "${another}". Write params: { server, tool }.`,
    );
  return { server, tool: name.slice(server.length + 1) };
}

/** What the `params` of a step ask for. */
export function readStep(input: unknown, written: unknown, servers: string[]) {
  const params = isRecord(written) ? written : {};
  refuseOtherKeys(params, [...KINDS, 'server', 'roles', 'repeatable'], 'The params of an MCP step');
  const { roles, repeatable } = params as { roles?: string[]; repeatable?: boolean };
  const [kind, another] = KINDS.filter((key) => params[key] !== undefined);
  const name = kind && params[kind];
  if (typeof name !== 'string' || another)
    throw invalid('The params of an MCP step need the name of one tool, resource or prompt');
  if (roles !== undefined && !(Array.isArray(roles) && roles.every((role) => typeof role === 'string')))
    throw invalid('The roles of an MCP step must be a list of texts');
  if (repeatable !== undefined && typeof repeatable !== 'boolean')
    throw invalid('In an MCP step, repeatable must be true or false');
  if (kind !== 'tool' && params.server === undefined)
    throw invalid(`An MCP step with a ${kind} needs a server`);
  const { server, tool } =
    params.server === undefined ? splitName(name, servers) : { server: String(params.server), tool: name };
  const request: Request =
    kind === 'resource'
      ? { resource: name }
      : { ...(kind === 'tool' ? { tool } : { prompt: name }), args: argumentsOf(input) };
  return { server, request, roles, repeatable };
}
