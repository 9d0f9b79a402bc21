import { spawn } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import {
  acceptedContent,
  createMcpHandler,
  inputRequired,
  McpServer,
  ResourceTemplate,
  WebStandardStreamableHTTPServerTransport,
} from '@modelcontextprotocol/server';
import { afterAll, beforeEach } from 'vitest';
import { z } from 'zod';
import { inRoot } from '../../scripts/lib/root.mjs';
import { freePort, serveFetch } from '../../scripts/lib/serve-fetch.mjs';

const text = (words) => ({ content: [{ type: 'text', text: words }] });
const COLOUR = z.object({ colour: z.enum(['red', 'blue']), note: z.string().optional() });

/** `state.calls` notes each call of a tool. One whose title is in `state.held` goes on when that promise resolves. */
function tracker(state) {
  const verify = (requestState) => {
    if (requestState !== state.epoch) throw new Error('expired');
  };
  const capabilities = { logging: {}, resources: { subscribe: true, listChanged: true } };
  const server = new McpServer({ name: 'tracker', version: '1' }, { capabilities, requestState: { verify } });
  const inputSchema = z.object({ title: z.string().optional() });
  const tool = (name, config, respond) =>
    server.registerTool(name, { inputSchema, ...config }, async (args, { mcpReq }) => {
      const call = { name, args, key: mcpReq._meta?.['wakeflow/key'], isCancelled: false };
      state.calls.push(call);
      mcpReq.signal.addEventListener('abort', () => Object.assign(call, { isCancelled: true }));
      await state.held[args.title];
      return respond(args, mcpReq);
    });
  const ticket = ({ title }) => ({ ...text('made'), structuredContent: { title } });
  tool('create', { description: 'Makes a ticket', outputSchema: z.object({ title: z.string() }) }, ticket);
  tool('search', { annotations: { readOnlyHint: true } }, ticket);
  tool('set', { annotations: { idempotentHint: true } }, ticket);
  tool('echo', {}, ({ title }) => text(title));
  tool('fail', {}, ({ title }) => ({ ...text(title), isError: true }));
  tool('report', {}, async ({ title }, { notify, log, _meta }) => {
    const params = { progressToken: _meta.progressToken, progress: 1, total: 4 };
    await notify({ method: 'notifications/progress', params });
    await log('warning', title);
    await state.held.report;
    return text('done');
  });
  tool('paint', {}, ({ title }, { inputResponses }) => {
    const answer = inputResponses?.colour;
    if (answer) state.answers.push(answer);
    if (answer)
      return text(`${title}: ${acceptedContent(inputResponses, 'colour')?.colour ?? answer.action}`);
    const colour = inputRequired.elicit({ message: state.question, requestedSchema: COLOUR });
    return inputRequired({ inputRequests: { colour }, requestState: state.epoch });
  });
  const read = ({ href }) => ({ contents: [{ uri: href, text: `at ${href}` }] });
  server.registerResource('board', 'tracker://board', {}, read);
  server.registerResource('ticket', new ResourceTemplate('tracker://tickets/{id}', {}), {}, read);
  server.registerPrompt('greet', { argsSchema: z.object({ name: z.string() }) }, ({ name }) => ({
    messages: [{ role: 'user', content: { type: 'text', text: `Greet ${name}` } }],
  }));
  return server;
}

/** A server of 2025: it has sessions, and holds a call open while it asks. */
function withSessions(state) {
  return async (request) => {
    const id = request.headers.get('mcp-session-id');
    if (id) return state.sessions.get(id)?.handleRequest(request) ?? new Response(null, { status: 404 });
    const transport = new WebStandardStreamableHTTPServerTransport({
      sessionIdGenerator: () => crypto.randomUUID(),
      onsessioninitialized: (made) => state.sessions.set(made, transport),
    });
    await tracker(state).connect(transport);
    return transport.handleRequest(request);
  };
}

/**
 * A server made with the official package, for the tests of one file. `intercept(request, message)` may answer in its
 * place.
 */
export async function useTracker(era) {
  const state = { sessions: new Map() };
  const reset = () =>
    void Object.assign(state, {
      calls: [],
      answers: [],
      requests: [],
      held: {},
      epoch: 'first',
      question: 'Which colour?',
      intercept: undefined,
    });
  reset();
  beforeEach(reset);
  const modern = createMcpHandler(() => tracker(state), { legacy: 'reject', responseMode: 'sse' });
  const handle = era === 2025 ? withSessions(state) : modern.fetch;
  const { origin, close } = await serveFetch(async (request) => {
    const message = request.method === 'POST' ? await request.clone().json() : undefined;
    state.requests.push({ headers: Object.fromEntries(request.headers), ...message });
    return (await state.intercept?.(request, message)) ?? handle(request);
  });
  afterAll(close);
  return Object.assign(state, {
    url: `${origin}/mcp`,
    notify: modern.notify,
    /** Holds the calls with that title, and gives a function that lets them go on. */
    hold(title) {
      let release;
      state.held[title] = new Promise((resolve) => {
        release = resolve;
      });
      return release;
    },
  });
}

/** The reference server, over `streamableHttp` or `sse`. Gives its url. */
export async function useEverything(transport) {
  const PORT = await freePort();
  const server = spawn(
    process.execPath,
    [
      `--import=${pathToFileURL(inRoot('scripts/lib/loopback-only.mjs'))}`,
      inRoot('node_modules/@modelcontextprotocol/server-everything/dist/index.js'),
      transport,
    ],
    { env: { PORT }, stdio: ['ignore', 'ignore', 'pipe'] },
  );
  afterAll(() => void server.kill('SIGKILL'));
  await new Promise((resolve, reject) => {
    server.stderr.on('data', (words) => String(words).includes(`port ${PORT}`) && resolve());
    server.on('exit', () => reject(new Error('server-everything did not start')));
  });
  return `http://127.0.0.1:${PORT}/${transport === 'sse' ? 'sse' : 'mcp'}`;
}

/** A workflow of one MCP step, named `call`. */
export const calling = (params, step) => ({
  templateType: 'jsonata',
  steps: [{ name: 'call', type: 'custom', executor: 'mcp', params, ...step }],
});
