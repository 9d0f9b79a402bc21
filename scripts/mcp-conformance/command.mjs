// What the suite starts as "the client". It passes the scenario on to the browser, which is open already.
const {
  BROWSER_URL,
  MCP_CONFORMANCE_SCENARIO: scenario,
  MCP_CONFORMANCE_CONTEXT: context = '{}',
} = process.env;
const body = JSON.stringify({ scenario, url: process.argv.at(-1), context: JSON.parse(context) });
const { error } = await (await fetch(BROWSER_URL, { method: 'POST', body })).json();
if (error) console.error(error.message);
process.exit(error ? 1 : 0);
