import { randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { readJson, readText } from '../../dist/node/tools.js';
import { inRoot } from '../lib/root.mjs';
import { assertFits, connectWop, operationFor } from '../wop/client.mjs';
import { scenarios } from '../wop/scenarios.mjs';
import { serveWop } from '../wop/serve-wop.mjs';

/** Holds answers against WOP's own OpenAPI document and schemas. */
function inspectorFor(folder) {
  const schemas = readdirSync(join(folder, 'schemas')).map((name) => readJson(join(folder, 'schemas', name)));
  const idOf = (name) => schemas.find(({ $id }) => $id.endsWith(`/${name}.schema.json`)).$id;
  const text = readText(join(folder, 'api/openapi.yaml'));
  const openapi = parse(text.replace(/\.\.\/schemas\/([\w-]+)\.schema\.json/g, (_path, name) => idOf(name)));
  const counts = { checked: 0 };
  const fits = (schema, value, what) => {
    assertFits({ ...schema, components: openapi.components }, value, what, schemas);
    counts.checked++;
  };
  const fitsNamed = (name, value, pointer = '') =>
    fits({ $ref: idOf(name) + pointer }, value, name + pointer);
  const checkEvent = (event) => {
    fitsNamed('run-event', event);
    fitsNamed('run-event-payloads', event.payload, `#/$defs/_typeIndex/properties/${event.type}`);
  };
  return {
    counts,
    inspect({ method, path, status, body, operationId }) {
      if (status >= 400) return fitsNamed('error-envelope', body);
      for (const event of body?.events ?? []) checkEvent(event);
      if (operationId === 'getDebugBundle') return fitsNamed('debug-bundle', body);
      const { schema } =
        operationFor(openapi, method, path)?.responses[status].content['application/json'] ?? {};
      if (schema) fits(schema, body, `${status} of ${path}`);
    },
    inspectFrame({ event, data }) {
      if (event === 'state.snapshot') fitsNamed('run-snapshot', data);
      else for (const one of [data].flat()) checkEvent(one);
    },
  };
}

/** Runs the scenarios on WOP's fixtures, and gives the number that failed. */
export async function checkWop(folder) {
  const key = randomUUID();
  const nodeTypes = inRoot('scripts/conformance/wop-node-types.js');
  const host = await serveWop({ folder: join(folder, 'fixtures'), keys: [{ key }], nodeTypes });
  try {
    const inspector = inspectorFor(folder);
    const wop = await connectWop(host.origin, key, inspector);
    const all = Object.entries(scenarios(wop, (purpose) => `conformance-${purpose}`));
    let failures = 0;
    for (const [name, scenario] of all)
      await scenario().catch(({ message }) => {
        failures++;
        console.log(`FAILED wop ${name}\n  ${message}`);
      });
    console.log(`wop: ${all.length - failures} passed, ${failures} failed`);
    console.log(`  ${inspector.counts.checked} answers and events fit WOP's schemas`);
    for (const problem of host.problems) console.log(`  not registered: ${problem}`);
    return failures;
  } finally {
    await host.close();
  }
}
