import './jitless.js';

export { MCPClient } from './mcp-client.js';
export { createSimpleTokenProvider, MCPOAuthClientProvider } from './oauth/provider.js';
export type { MCPOAuthOptions, OAuthStorage } from './oauth/types.js';
export type { MCPClientOptions, MCPServerOptions, MCPTool } from './types.js';
