import { isRecord } from '../../values/dictionary.js';
import { invalid, refuseOtherKeys } from './errors.js';
import type { MCPClientOptions, MCPServerOptions } from './types.js';

const SERVER_KEYS =
  `url requestInit eventSourceInit fetch timeout capabilities authProvider logger enableServerLogs
  enableProgressTracking requireToolApproval`.split(/\s+/);

/** `setTimeout` takes no more. */
export const LONGEST_MS = 2 ** 31 - 1;

export type ServerSettings = MCPServerOptions & {
  name: string;
  clientName: string;
  url: URL;
  timeout: number;
};

export function readOptions(options: MCPClientOptions): ServerSettings[] {
  if (!isRecord(options?.servers)) throw invalid('MCPClient needs servers, an object of servers by name');
  refuseOtherKeys(options, ['servers', 'timeout', 'id'], 'MCPClient');
  return Object.entries(options.servers).map(([name, server]) => {
    const subject = `The MCP server "${name}"`;
    if (!isRecord(server) || server instanceof URL)
      throw invalid(`${subject} must be an object, as in { url }`);
    if (Object(server).command !== undefined)
      throw invalid(
        `${subject} has a command, but a worker cannot start a process. Give the url of an HTTP server.`,
      );
    refuseOtherKeys(server, SERVER_KEYS, subject);
    const url = URL.canParse(server.url) ? new URL(server.url) : undefined;
    if (!url || !/^https?:$/.test(url.protocol))
      throw invalid(`${subject} needs a url that begins with http or https`);
    const timeout = server.timeout ?? options.timeout ?? 60_000;
    if (!(typeof timeout === 'number' && timeout > 0))
      throw invalid(`${subject} needs a timeout in milliseconds, above 0`);
    if (!['undefined', 'boolean', 'function'].includes(typeof server.requireToolApproval))
      throw invalid(`${subject} needs true, false or a function as requireToolApproval`);
    if (server.authProvider !== undefined && !isRecord(server.authProvider))
      throw invalid(
        `${subject} needs an object as authProvider. createSimpleTokenProvider makes one of a token.`,
      );
    return {
      ...server,
      name,
      clientName: options.id ?? 'wakeflow',
      url,
      timeout: Math.min(timeout, LONGEST_MS),
    };
  });
}
