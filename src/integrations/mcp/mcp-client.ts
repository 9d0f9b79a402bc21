import type * as sdk from '@modelcontextprotocol/client';
import { Call } from './calls/call.js';
import { hostOf } from './calls/host.js';
import type { Request } from './calls/request.js';
import { toolsOf } from './calls/tools.js';
import { Server } from './connection/server.js';
import { invalid } from './errors.js';
import { fromEach } from './from-each.js';
import { readOptions } from './options.js';
import { argumentsOf, readStep } from './step.js';
import type { Handlers, MCPClientOptions, MCPTool } from './types.js';

type Handler<Name extends keyof Handlers> = NonNullable<Handlers[Name]>;
type PromptRequest = { serverName: string; name: string; args?: Record<string, unknown> };

/** The tools, resources and prompts of MCP servers. As a binding it is the `executor` of a custom step. */
export class MCPClient {
  readonly #servers: Map<string, Server>;

  /** It connects to nothing until it is used. */
  constructor(options: MCPClientOptions) {
    this.#servers = new Map(readOptions(options).map((settings) => [settings.name, new Server(settings)]));
  }

  readonly resources = {
    list: (): Promise<Record<string, sdk.Resource[]>> =>
      this.#list(async (client, options) => (await client.listResources(undefined, options)).resources),
    templates: (): Promise<Record<string, sdk.ResourceTemplateType[]>> =>
      this.#list(
        async (client, options) => (await client.listResourceTemplates(undefined, options)).resourceTemplates,
      ),
    read: (server: string, uri: string) =>
      this.#call(server, { resource: uri }) as Promise<sdk.ReadResourceResult>,
    subscribe: async (server: string, uri: string) => this.#server(server).listen({ uri, isWanted: true }),
    unsubscribe: async (server: string, uri: string) => this.#server(server).listen({ uri, isWanted: false }),
    onUpdated: (server: string, handler: Handler<'resourceUpdated'>) =>
      this.#on(server, 'resourceUpdated', handler),
    onListChanged: (server: string, handler: () => void) =>
      this.#on(server, 'resourcesChanged', handler).then(() => this.#server(server).listen()),
  };

  readonly prompts = {
    list: (): Promise<Record<string, sdk.Prompt[]>> =>
      this.#list(async (client, options) => (await client.listPrompts(undefined, options)).prompts),
    get: async ({ serverName, name, args }: PromptRequest) =>
      this.#call(serverName, { prompt: name, args: argumentsOf(args) }) as Promise<sdk.GetPromptResult>,
    onListChanged: (server: string, handler: () => void) =>
      this.#on(server, 'promptsChanged', handler).then(() => this.#server(server).listen()),
  };

  readonly elicitation = {
    /** Answers the server's questions in code. Without a handler, a step waits for a person. */
    onRequest: (server: string, handler: Handler<'elicitation'>) => this.#on(server, 'elicitation', handler),
  };

  readonly progress = {
    onUpdate: (server: string, handler: Handler<'progress'>) => this.#on(server, 'progress', handler),
  };

  /** By `server_tool`. */
  async listTools(): Promise<Record<string, MCPTool>> {
    const tools = new Map<string, MCPTool>();
    for (const tool of Object.values(await this.listToolsets()).flatMap(Object.values)) {
      if (tools.has(tool.id))
        console.warn(`Two MCP servers have a tool "${tool.id}". listToolsets() has both.`);
      else tools.set(tool.id, tool);
    }
    return Object.fromEntries(tools);
  }

  /** By server, and then by tool. */
  listToolsets(): Promise<Record<string, Record<string, MCPTool>>> {
    return fromEach([...this.#servers.values()], async (server) => {
      const { name: serverName } = server.settings;
      const entries = (await toolsOf(server)).map(
        ({ name, description, inputSchema, outputSchema, annotations }) => {
          const execute: MCPTool['execute'] = async (args, bindings) =>
            this.#call(serverName, { tool: name, args: argumentsOf(args) }, bindings);
          return [
            name,
            { id: `${serverName}_${name}`, description, inputSchema, outputSchema, annotations, execute },
          ];
        },
      );
      return Object.fromEntries(entries);
    });
  }

  /** What a custom step calls. */
  async execute(input: unknown, bindings: object, params: unknown): Promise<unknown> {
    const { server, request, roles, repeatable } = readStep(input, params, [...this.#servers.keys()]);
    return new Call(this.#server(server), request, hostOf(bindings, roles), repeatable).perform();
  }

  /** Ends the connections and their subscriptions. The next use connects again. */
  async disconnect(): Promise<void> {
    await Promise.all([...this.#servers.values()].map((server) => server.disconnect()));
  }

  #server(name: string): Server {
    const server = this.#servers.get(name);
    if (server) return server;
    throw invalid(
      `There is no MCP server "${name}". The servers are ${[...this.#servers.keys()].join(', ')}.`,
    );
  }

  async #call(server: string, request: Request, bindings?: object): Promise<unknown> {
    return new Call(this.#server(server), request, hostOf(bindings)).perform();
  }

  #list<Item>(list: (client: sdk.Client, options: sdk.RequestOptions) => Promise<Item[]>) {
    return fromEach([...this.#servers.values()], (server) => server.ask(list));
  }

  async #on<Name extends keyof Handlers>(server: string, name: Name, handler: Handlers[Name]): Promise<void> {
    if (typeof handler !== 'function')
      throw invalid(`The handler for the MCP server "${server}" must be a function`);
    this.#server(server).handlers[name] = handler;
  }
}
