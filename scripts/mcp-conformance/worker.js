// Chooses what to call in each scenario. All of the protocol, and of OAuth, is left to `wakeflow/mcp`.
import { MCPClient, MCPOAuthClientProvider } from 'wakeflow/mcp';
import { answer } from '../lib/outcome.mjs';

async function callEach({ tools }) {
  for (const tool of Object.values(tools)) await tool.execute({});
}

const SCENARIOS = {
  initialize() {},
  'json-schema-ref-no-deref'() {},
  tools_call: ({ tools }) => tools.add_numbers.execute({ a: 2, b: 3 }),
  'elicitation-sep1034-client-defaults': ({ tools }) => tools.test_client_elicitation_defaults.execute(),
  'sse-retry': ({ tools }) => tools.test_reconnection.execute(),
  'http-invalid-tool-headers': async ({ tools }) => {
    // Any that the client should have left out is called too, for the suite to see.
    for (const tool of Object.values(tools)) await tool.execute({ region: 'us-west1' });
  },
  async 'http-standard-headers'({ mcp, tools }) {
    await tools.test_headers.execute();
    const [{ uri }] = (await mcp.resources.list()).suite;
    await mcp.resources.read('suite', uri);
    await mcp.prompts.list();
    await mcp.prompts.get({ serverName: 'suite', name: 'test_prompt' });
  },
  async 'http-custom-headers'({ tools, context }) {
    for (const { name, arguments: args } of context.toolCalls) await tools[name].execute(args);
  },
  'json-schema-2020-12-preservation'({ tools }) {
    const [focal, echo] = Object.values(tools);
    return echo.execute({ schema: focal.inputSchema });
  },
};

function providerFor({ client_id, client_secret }) {
  return new MCPOAuthClientProvider({
    clientMetadataUrl: 'https://conformance-test.local/client-metadata.json',
    clientInformation: client_id && { client_id, client_secret },
  });
}

/** A later scenario's server may get the port of an earlier one. */
async function forgetCredentials() {
  await chrome.storage.session.clear();
  await new Promise((onsuccess, onerror) =>
    Object.assign(indexedDB.deleteDatabase('wakeflow-mcp'), { onsuccess, onerror }),
  );
}

/** Agrees to whatever is asked, and fills in nothing else. */
const accept = ({ requestedSchema }) => ({
  action: 'accept',
  content: Object.fromEntries(
    Object.entries(requestedSchema.properties)
      .filter(([, rule]) => rule.type === 'boolean' && rule.default === undefined)
      .map(([name]) => [name, true]),
  ),
});

answer({
  async play({ scenario, url, context }) {
    await forgetCredentials();
    const mcp = new MCPClient({
      servers: { suite: { url, authProvider: providerFor(context) } },
      timeout: 10_000,
    });
    await mcp.elicitation.onRequest('suite', accept);
    try {
      const { suite: tools } = await mcp.listToolsets();
      await (SCENARIOS[scenario] ?? callEach)({ mcp, tools, context });
    } finally {
      await mcp.disconnect();
    }
  },
});
