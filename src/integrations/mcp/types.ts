import type * as sdk from '@modelcontextprotocol/client';
import type { MCPOAuthClientProvider } from './oauth/provider.js';

/** The `$context` of the run that calls. There is none outside a step. */
export type RequestContext = Record<string, unknown> | undefined;

interface LogMessage {
  level: sdk.LoggingLevel;
  message: string;
  timestamp: Date;
  serverName: string;
  details: unknown;
}

export interface MCPServerOptions {
  url: string | URL;
  requestInit?: RequestInit;
  /** For a server that has only the older SSE transport. */
  eventSourceInit?: sdk.SSEClientTransportOptions['eventSourceInit'];
  fetch?(url: string | URL, init: RequestInit, requestContext: RequestContext): Promise<Response>;
  /** In milliseconds, for each request. */
  timeout?: number;
  capabilities?: sdk.ClientCapabilities;
  authProvider?: MCPOAuthClientProvider | sdk.AuthProvider | sdk.OAuthClientProvider;
  logger?(message: LogMessage): void;
  enableServerLogs?: boolean;
  enableProgressTracking?: boolean;
  requireToolApproval?:
    | boolean
    | ((call: {
        toolName: string;
        args: Record<string, unknown>;
        requestContext: RequestContext;
      }) => boolean | Promise<boolean>);
}

export interface MCPClientOptions {
  servers: Record<string, MCPServerOptions>;
  /** In milliseconds, for each request. By default 60,000. */
  timeout?: number;
  /** The name by which servers know the client. */
  id?: string;
}

export interface MCPTool
  extends Pick<sdk.Tool, 'description' | 'inputSchema' | 'outputSchema' | 'annotations'> {
  /** The server's name and the tool's, joined by `_`. */
  id: string;
  /** With the `bindings` of a step's function, the call is a part of that step, and can wait. */
  execute(args?: Record<string, unknown>, bindings?: object): Promise<unknown>;
}

export type Question =
  sdk.ElicitRequestFormParams | (sdk.ElicitRequestURLParams & { requestedSchema?: undefined });
export type Answer = sdk.ElicitResult;

export interface Handlers {
  elicitation?(question: Question): Answer | Promise<Answer>;
  progress?(update: { progressToken?: string; progress: number; total?: number; message?: string }): void;
  resourceUpdated?(update: { uri: string }): void;
  resourcesChanged?(): void;
  promptsChanged?(): void;
}
