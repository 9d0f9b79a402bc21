import type { Client, RequestOptions, Tool } from '@modelcontextprotocol/client';

export interface ToolRequest {
  tool: string;
  args: Record<string, unknown>;
}

export type Request = ToolRequest | { prompt: string; args: Record<string, unknown> } | { resource: string };

export function describeRequest(request: Request, server: string): string {
  const [kind, name] = Object.entries(request).find(([key]) => key !== 'args') as [string, string];
  return `${kind} "${name}" of the MCP server "${server}"`;
}

/** `more` is added to the request's params. */
export function sendRequest(
  client: Client,
  request: Request,
  more: object,
  options: RequestOptions & { toolDefinition?: Tool },
): Promise<Record<string, unknown>> {
  if ('tool' in request)
    return client.callTool({ name: request.tool, arguments: request.args, ...more }, options);
  if ('prompt' in request)
    return client.getPrompt(
      { name: request.prompt, arguments: request.args as Record<string, string>, ...more },
      options,
    );
  return client.readResource({ uri: request.resource, ...more }, { ...options, cacheMode: 'bypass' });
}
