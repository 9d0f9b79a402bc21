import { localhostAllowedOrigins, originValidationResponse } from '@modelcontextprotocol/server';
import { describe, expect, test } from 'vitest';
import { freePort } from '../../../../scripts/lib/serve-fetch.mjs';
import { useExtension } from '../../../support/extension.js';
import { calling, useTracker } from '../../../support/mcp-servers.js';
import { LONG } from '../../../support/tags.js';

const [modern, other] = await Promise.all([useTracker(2026), useTracker(2025)]);
const down = `http://127.0.0.1:${await freePort()}/mcp`;
const servers = {
  modern: { url: modern.url },
  down: { url: down },
  // The extension's permission is for 127.0.0.1 alone.
  unpermitted: { url: modern.url.replace('127.0.0.1', 'localhost') },
  a: { url: modern.url },
  a_b: { url: modern.url },
};
const WRONG_PARAMS = [
  [{ tool: 'modern_create', role: ['editor'] }, 'has no key "role"'],
  [{ tool: 'create' }, 'must begin with the name of a server'],
  [{ tool: 'a_b_create' }, 'may be of "a" or of "a_b"'],
  [{ server: 'none', tool: 'create' }, 'There is no MCP server "none"'],
  [{ resource: 'tracker://board' }, 'needs a server'],
  [{ server: 'a', tool: 'create', prompt: 'greet' }, 'one tool, resource or prompt'],
  [{ tool: 'modern_create', repeatable: 'no' }, 'true or false'],
  [{ tool: 'modern_create', roles: 'editor' }, 'a list of texts'],
  [{ tool: 'modern_craete' }, 'it has no tool "craete". It has create, '],
];
const workflows = {
  ...Object.fromEntries(
    Object.keys(servers).map((server) => [`${server}.yaml`, calling({ server, tool: 'create' })]),
  ),
  ...Object.fromEntries(WRONG_PARAMS.map(([params], index) => [`wrong-${index}.yaml`, calling(params)])),
  'paint.yaml': calling({ tool: 'modern_paint' }),
};
const extension = useExtension('mcp-worker.js', {
  define: { SERVERS: JSON.stringify(servers), WORKFLOWS: JSON.stringify(workflows) },
  manifest: { host_permissions: ['http://127.0.0.1/*'] },
});
const { call } = extension;
const errorOf = async (workflow, input = {}) => (await call('run', workflow, input)).error;
const inspect = (more) => call('use', { servers: { one: { url: modern.url }, ...more } });

/** Answers a method in the server's place. */
function answer(wanted, resultFor) {
  const { intercept } = modern;
  modern.intercept = (request, message) => {
    if (message.method !== wanted) return intercept?.(request, message);
    const result = { resultType: 'complete', ttlMs: 0, cacheScope: 'private', ...resultFor(message.params) };
    return Response.json({ jsonrpc: '2.0', id: message.id, result });
  };
}
const refuseCalls = (init) => {
  modern.intercept = (_request, { method }) =>
    method === 'tools/call' ? new Response('sorry', init) : undefined;
};

describe('a failure says which server, and why', () => {
  test('down', async () =>
    expect(await errorOf('down.yaml')).toMatchObject({
      message: expect.stringMatching(
        /^MCP server "down": http:\/\/127.0.0.1:\d+ cannot be reached \([^)]*\)\.$/,
      ),
      code: 'MCP_UNREACHABLE',
      details: { server: 'down', retryable: true, mayHaveRun: false },
    }));

  test('no host permission', async () =>
    expect((await errorOf('unpermitted.yaml')).message).toMatch(
      /^MCP server "unpermitted": .* lacks the host permission "http:\/\/localhost\/\*"/,
    ));

  test('a refused Origin', async () => {
    await call('use');
    modern.intercept = (request) => originValidationResponse(request, localhostAllowedOrigins());
    expect(await errorOf('modern.yaml')).toMatchObject({
      message: expect.stringMatching(
        `HTTP 403.*Origin.* must allow chrome-extension://${extension.extensionId}`,
      ),
      status: 403,
      details: { retryable: false },
    });
  });

  test.each([
    [401, false],
    [429, true],
    [503, true],
    // The tool may have had its effect.
    [500, false],
  ])('HTTP %i', async (status, retryable) => {
    refuseCalls({ status });
    expect(await errorOf('modern.yaml')).toMatchObject({
      code: 'MCP_HTTP_ERROR',
      status,
      details: { retryable },
    });
  });

  test('Retry-After', async () => {
    refuseCalls({ status: 429, headers: { 'retry-after': '600' } });
    expect((await errorOf('modern.yaml')).details.retryAfter).toBeCloseTo(600_000, -5);
  });

  test('a page that is no MCP server', async () => {
    modern.intercept = () => new Response('<html>', { headers: { 'content-type': 'text/html' } });
    expect(await errorOf('a.yaml')).toMatchObject({
      message: expect.stringMatching(/^MCP server "a": .*text\/html/),
      details: { retryable: false },
    });
  });

  test('a redirect is not followed', async () => {
    refuseCalls({ status: 307, headers: { location: other.url } });
    expect((await errorOf('modern.yaml')).message).toMatch(/^MCP server "modern": .*redirect/i);
    expect(other.requests).toEqual([]);
  });

  test("a result that breaks the tool's own schema", async () => {
    answer('tools/call', () => ({ content: [], structuredContent: { title: 1 } }));
    expect((await errorOf('modern.yaml')).message).toMatch(/^MCP server "modern": .*output schema/);
  });
});

describe('mistakes are refused by name', () => {
  test.each(WRONG_PARAMS.map((row, index) => [...row, index]))('params %j', async (_params, words, index) => {
    expect((await errorOf(`wrong-${index}.yaml`)).message).toMatch(words);
    expect(modern.calls).toEqual([]);
  });

  test('an input that is no object', async () =>
    expect((await errorOf('modern.yaml', [1])).message).toMatch('must be an object'));

  test.each([
    [down, 'must be an object, as in { url }'],
    [{ url: down, authProvider: 'token' }, 'createSimpleTokenProvider makes one'],
    [{ command: 'npx' }, 'a worker cannot start a process'],
    [{ url: 'localhost:3000' }, 'needs a url that begins with http'],
    [{ url: down, requireApproval: true }, 'has no key "requireApproval"'],
    [{ url: down, requireToolApproval: 'yes' }, 'true, false or a function'],
    [{ url: down, timeout: '5s' }, 'a timeout in milliseconds'],
  ])('the server %j', (one, words) => expect(call('use', { servers: { one } })).rejects.toThrow(words));
});

describe('lists', () => {
  test('a server that is down, and one that is slow, hide no other', LONG, async () => {
    other.intercept = () => new Promise(() => {});
    await inspect({ down: { url: down }, slow: { url: other.url } });
    expect(Object.keys(await call('mcp', 'listToolsets'))).toEqual(['one']);
    expect(await call('heard', 'warning')).toEqual([
      expect.stringMatching('"down"'),
      expect.stringMatching('"slow"'),
    ]);
  });

  test('if no server answers, the list fails', async () => {
    await call('use', { servers: { down: { url: down } } });
    await expect(call('mcp', 'listTools')).rejects.toMatchObject({ code: 'MCP_UNREACHABLE' });
  });

  test.each([
    ['listToolsets', 'tools/list', 'tools'],
    ['resources.list', 'resources/list', 'resources'],
    ['resources.templates', 'resources/templates/list', 'resourceTemplates'],
    ['prompts.list', 'prompts/list', 'prompts'],
  ])('%s follows pages, but not for ever', async (path, method, key) => {
    const pagesUpTo = (last) =>
      answer(method, ({ cursor = '1' }) => ({
        [key]: [{ name: `n${cursor}`, uri: 'a:b', uriTemplate: 'a:{b}', inputSchema: { type: 'object' } }],
        ...(Number(cursor) < last && { nextCursor: String(Number(cursor) + 1) }),
      }));
    await inspect();
    pagesUpTo(3);
    expect(Object.keys((await call('mcp', path)).one)).toHaveLength(3);
    pagesUpTo(65);
    await expect(call('mcp', path)).rejects.toThrow(/^MCP server "one": .*64/);
  });
});

describe('what a server sends is untrusted', () => {
  const inputSchema = { type: 'object' };

  test('names are data, and what is too large is left out or cut', async () => {
    answer('tools/list', () => ({
      tools: [
        { name: '__proto__', inputSchema, description: 'd'.repeat(20_000) },
        { name: 'n'.repeat(129), inputSchema },
        { name: 'large', inputSchema: { ...inputSchema, description: 'd'.repeat(100_000) } },
      ],
    }));
    await inspect();
    const tools = await call('mcp', 'listTools');
    expect(Object.keys(tools)).toEqual(['one___proto__']);
    expect(tools.one___proto__.description).toHaveLength(10_001);
    expect((await call('heard', 'warning')).join()).toMatch(
      /name has more than 128.*schema has more than 100000/,
    );
  });

  test('a message that is too large fails the call', async () => {
    answer('tools/call', () => ({ content: [{ type: 'text', text: 'x'.repeat(10_000_000) }] }));
    expect(await errorOf('modern.yaml')).toMatchObject({
      code: 'MCP_TOO_LARGE',
      details: { retryable: false },
    });
  });

  const SLOW = { type: 'string', pattern: '^(a+)+$' };
  const ALMOST = `${'a'.repeat(50)}!`;

  test('no pattern of a question is run', async () => {
    const requestedSchema = { type: 'object', properties: { word: SLOW } };
    const inputRequests = {
      one: { method: 'elicitation/create', params: { message: '?', requestedSchema } },
    };
    answer('tools/call', ({ inputResponses }) =>
      inputResponses
        ? { content: [], structuredContent: inputResponses }
        : { resultType: 'input_required', inputRequests },
    );
    const { id } = await call('start', 'paint.yaml');
    await expect.poll(async () => (await call('get', id)).status).toBe('waiting');
    await call('signal', id, (await call('get', id)).steps[0].waitingFor.signal, {
      action: 'accept',
      word: ALMOST,
    });
    expect((await call('result', id)).output.one.content).toEqual({ word: ALMOST });
  });

  test('no pattern of an output schema is run', async () => {
    const outputSchema = {
      type: 'object',
      properties: { pattern: SLOW },
      patternProperties: { [SLOW.pattern]: {} },
    };
    answer('tools/list', () => ({ tools: [{ name: 'create', inputSchema, outputSchema }] }));
    answer('tools/call', () => ({ content: [], structuredContent: { pattern: ALMOST, [ALMOST]: 1 } }));
    expect((await call('run', 'modern.yaml', {})).output).toEqual({ pattern: ALMOST, [ALMOST]: 1 });
  });

  test('a server cannot ask for ever', async () => {
    answer('tools/call', () => ({ resultType: 'input_required', requestState: 'again' }));
    expect((await errorOf('modern.yaml')).message).toMatch('more than 32 times');
  });
});
