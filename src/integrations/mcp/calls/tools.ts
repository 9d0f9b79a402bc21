import type { Tool } from '@modelcontextprotocol/client';
import type { Server, Use } from '../connection/server.js';
import { serverError } from '../errors.js';
import { cut, isTooLarge, LIMITS } from '../limits.js';

/** With these a server could keep the check of its own result going for ever, so such a result is not checked. */
const COSTLY_KEYWORD = /"(pattern|format|\$\w*[rR]ef)":"|"(patternProperties|uniqueItems)":/;

function excessOf({ name, inputSchema, outputSchema }: Tool): string | undefined {
  if (name.length > LIMITS.name) return `its name has more than ${LIMITS.name} characters`;
  return [inputSchema, outputSchema].some(isTooLarge)
    ? `its schema has more than ${LIMITS.schema} characters`
    : undefined;
}

const allToolsOf = async (server: Server, use?: Use) =>
  (await server.ask((client, options) => client.listTools(undefined, options), use)).tools;

/** The server's tools, less those beyond the limits. */
export async function toolsOf(server: Server): Promise<Tool[]> {
  return (await allToolsOf(server)).flatMap((tool) => {
    const excess = excessOf(tool);
    if (!excess) return { ...tool, description: tool.description && cut(tool.description, LIMITS.text) };
    console.warn(
      `MCP server "${server.settings.name}": the tool "${cut(tool.name, LIMITS.name)}" is left out: ${excess}`,
    );
    return [];
  });
}

export async function findTool(server: Server, name: string, use: Use): Promise<Tool> {
  const tools = await allToolsOf(server, use);
  const tool = tools.find((one) => one.name === name);
  const fail = (reason: string, code: string, status: number) =>
    serverError(server.settings.name, reason, code, { status });
  if (!tool)
    throw fail(
      `it has no tool "${name}". It has ${tools.map((one) => one.name).join(', ') || 'none'}.`,
      'MCP_NOT_FOUND',
      404,
    );
  const excess = excessOf(tool);
  if (excess) throw fail(`the tool "${name}" cannot be used: ${excess}`, 'MCP_TOO_LARGE', 502);
  return COSTLY_KEYWORD.test(JSON.stringify(tool.outputSchema ?? null))
    ? { ...tool, outputSchema: undefined }
    : tool;
}

export const isSafeToRepeat = ({ annotations }: Tool) =>
  annotations?.readOnlyHint === true || annotations?.idempotentHint === true;

/** What a tool's result means for its caller. */
export function outputOf(
  server: Server,
  tool: string,
  { isError, content, structuredContent }: Record<string, unknown>,
): unknown {
  if (!isError) return structuredContent === undefined ? content : structuredContent;
  const texts = (content as { text?: string }[]).flatMap(({ text }) => text ?? []);
  const reason = server.secrets.hide(`the tool "${tool}" failed: ${texts.join(' ')}`);
  const shown = JSON.parse(server.secrets.hide(JSON.stringify(content)));
  throw serverError(server.settings.name, reason, 'MCP_TOOL_ERROR', {
    content: shown,
    retryable: true,
    mayHaveRun: true,
  });
}
