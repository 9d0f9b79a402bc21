import { beforeEach, expect, test } from 'vitest';
import { parse } from 'yaml';
import { compileTemplate } from '../../../src/index.ts';
import * as api from '../../../workflows/demo-api.js';
import * as services from '../../../workflows/demo-services.js';
import { Engine, registeredOutput } from '../../support/engine.js';
import { newRuntime, reaches } from '../../support/runtime.js';

const byName = (found) =>
  Object.fromEntries(Object.entries(found).map(([path, value]) => [path.split('workflows/')[1], value]));
const files = byName(
  import.meta.glob('../../../workflows/**/*.yaml', { query: '?raw', import: 'default', eager: true }),
);
const inputs = byName(import.meta.glob('../../../workflows/*.json', { import: 'default', eager: true }));

beforeEach(() => {
  for (const [path, text] of Object.entries(files)) Engine.registerWorkflow(path, text);
  Engine.registerModule('demo-services.js', services);
  Engine.registerModule('demo-api.js', api);
});

const sampleOutput = (name) => registeredOutput(`${name}.yaml`, inputs[`${name}.input.json`]);

test('tab-visit', async () => {
  expect(await sampleOutput('tab-visit')).toMatchObject({
    url: 'https://developer.mozilla.org/en-US/docs/Web/API/Service_Worker_API?retiredLocale=de',
    category: 'code',
    campaign: 'offline',
    seconds: 207,
  });
  expect(await registeredOutput('tab-visit.yaml', { url: 'chrome://settings' })).toEqual({ ignored: true });
});

test('analytics-events', async () => {
  const { requests, rejected } = await sampleOutput('analytics-events');
  expect(requests.map(({ endpoint, events }) => `${endpoint} ${events.length}`)).toEqual([
    '/v1/profiles 1',
    '/v1/activity 2',
    '/v1/activity 1',
  ]);
  const hash = await crypto.subtle.digest('SHA-256', new TextEncoder().encode('buyer@example.com'));
  const hex = Array.from(new Uint8Array(hash), (byte) => byte.toString(16).padStart(2, '0')).join('');
  expect(requests[0].events[0].user).toEqual({ id: 'u-1042', emailHash: hex });
  expect(rejected).toEqual([
    { index: 3, reason: 'userId or anonymousId is required' },
    { index: 5, reason: 'unknown event type: screen' },
  ]);
});

test('product-json-ld', async () => {
  expect(await sampleOutput('product-json-ld')).toMatchObject({
    name: 'Gooseneck Kettle, 0.9 l',
    bestOffer: { price: 59.5, currency: 'EUR', inStock: true },
    offerCount: 3,
  });
  expect(await registeredOutput('product-json-ld.yaml', { jsonLd: [] })).toEqual({ found: false });
});

test('har-by-host', async () => {
  const { requests, bytes, hosts } = await sampleOutput('har-by-host');
  expect([requests, bytes]).toEqual([7, 65_700]);
  expect(hosts.map((host) => [host.host, host.requests, host.failed, host.bytes])).toEqual([
    ['cdn.localhost:8080', 3, 0, 64_457],
    ['shop.localhost:8080', 2, 1, 787],
    ['api.localhost:8080', 2, 1, 456],
  ]);
  await expect(registeredOutput('har-by-host.yaml', {})).rejects.toThrow('not a HAR file');
});

test('order-saga', async () => {
  const runtime = newRuntime();
  const order = inputs['order-saga.input.json'];
  const [sent, undone] = await Promise.all(
    [order, { ...order, country: 'AQ' }].map((input) => runtime.run('order-saga.yaml', input)),
  );
  expect(sent).toMatchObject({ status: 'completed', output: { total: 68 } });
  expect(undone.steps.filter(({ path }) => path.includes('!')).map(({ name }) => name)).toEqual([
    'refund',
    'release',
    'release',
    'apologise',
  ]);
});

test('document-review', async () => {
  const runtime = newRuntime();
  const { id } = await runtime.start('document-review.yaml', inputs['document-review.input.json']);
  const answers = [
    ['decision', { action: 'rework' }],
    ['revision', { text: 'Better.' }],
    ['decision', { action: 'approve' }],
  ];
  for (const [signal, payload] of answers) {
    await reaches(runtime, id, ({ steps }) => steps.at(-1)?.waitingFor?.signal === signal);
    await runtime.signal(id, signal, payload);
  }
  expect((await runtime.result(id)).output).toMatchObject({ published: true, text: 'Better.' });
});

test('event-delivery', async () => {
  const runtime = newRuntime();
  const event = inputs['event-delivery.input.json'];
  const events = [...Array(100).fill(event), {}];
  const runs = await Promise.all(events.map((input) => runtime.run('event-delivery.yaml', input)));
  expect([runs[0].output, runs[100].output]).toEqual([
    { accepted: 100 },
    { accepted: 0, reason: 'an event has no type' },
  ]);
  expect(runs[0].steps[0].attempts).toBe(2);
  expect(await sampleOutput('event-delivery')).toEqual({ accepted: 1 });
});

test('price-watch', async () => {
  const runtime = newRuntime();
  const visit = (price) => runtime.start('price-watch.yaml', { ...inputs['price-watch.input.json'], price });
  const [{ id }] = await Promise.all([70, 55, 49].map(visit));
  const { steps } = await reaches(runtime, id, 'waiting');
  expect(steps.at(-1).waitingFor.prompt).toBe('Gooseneck kettle costs 49 instead of 65. Buy it?');
  expect((await visit(48)).id).toBe(id);
  await runtime.signal(id, 'decision', { action: 'buy' });
  expect((await runtime.result(id)).output).toEqual({ bought: true });
});

test('scheduled-sync', async () => expect(await sampleOutput('scheduled-sync')).toEqual({ saved: 6 }));

test('every JSONata template of the examples runs on the compiled path', async () => {
  const templatesIn = (node) =>
    Object.entries(node ?? {}).flatMap(([key, value]) => {
      if (typeof value === 'object') return templatesIn(value);
      return /template$|condition$|^(on|items|while|until|when)$/i.test(key) ? [String(value)] : [];
    });
  const workflows = Object.values(files).map((text) => parse(text));
  const sources = workflows.filter(({ templateType }) => templateType === 'jsonata').flatMap(templatesIn);
  expect(sources.length).toBeGreaterThan(10);
  for (const source of sources) {
    expect((await compileTemplate(source, { templateType: 'jsonata' })).fallback, source).toBeUndefined();
  }
});
