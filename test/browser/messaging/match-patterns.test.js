import { afterEach, expect, test, vi } from 'vitest';
import { readRules } from '../../../src/messaging/server/access.ts';
import { nameOf, pageOf } from '../../../src/messaging/server/extension-sender.ts';
import { MessageLimiter } from '../../../src/messaging/server/message-limits.ts';

vi.stubGlobal('chrome', { runtime: { id: 'own' } });
afterEach(() => vi.restoreAllMocks());

const callerFor = (rules, sender) => readRules(rules)(nameOf(sender), pageOf(sender));
const tabAt = (url, origin = new URL(url).origin) => ({ id: 'own', tab: {}, url: new URL(url).href, origin });
const covers = (pattern, sender) => callerFor([{ matches: [pattern], workflows: [] }], sender) !== undefined;

test.each([
  ['<all_urls>', ['http://a.example/', 'https://b.example:8443/x?y'], ['ftp://a.example/', 'file:///a']],
  ['*://a.example/*', ['http://a.example/', 'https://a.example./x'], ['https://b.a.example/']],
  [
    'https://*.shop.example/*',
    ['https://shop.example/', 'https://a.b.shop.example:444/x'],
    [
      'http://shop.example/',
      'https://myshop.example/',
      'https://shop.example.b.example/',
      'https://b.example/.shop.example/',
    ],
  ],
  ['https://a.example:443/*', ['https://a.example/'], ['https://a.example:444/']],
  ['http://*:8080/*', ['http://localhost:8080/'], ['http://localhost/']],
  ['http://[::1]:*/*', ['http://[::1]:81/'], ['http://[::2]/']],
  ['https://BÜCHER.example/ä/*', ['https://bücher.example/ä/1'], ['https://bucher.example/ä/1']],
  [
    'https://a.example/',
    ['https://a.example/', 'https://a.example/#x'],
    ['https://a.example/x', 'https://a.example/?x'],
  ],
  [
    'https://a.example/cart/*',
    ['https://a.example/cart', 'https://a.example/cart/1'],
    ['https://a.example/carts'],
  ],
  ['https://a.example/*/p?id=*', ['https://a.example/x/y/p?id=1'], ['https://a.example/x/pxid=1']],
  [
    'https://a.example/ab*ba',
    ['https://a.example/abba'],
    ['https://a.example/aba', 'https://a.example/ab#ba'],
  ],
])('%s covers what it should', (pattern, inside, outside) => {
  expect([...inside, ...outside].filter((url) => covers(pattern, tabAt(url)))).toEqual(inside);
});

test.each([
  'https://a.example',
  'a.example/*',
  'https://*a.example/*',
  'https://a.*.example/*',
  'https://*./*',
  'https:///*',
  'https://user@a.example/*',
  'https://a.example:70000/*',
  'https://a.example/#x',
  'file:///*',
  'chrome-extension://*/*',
])('%s is refused by name', (pattern) => {
  expect(() => readRules([{ matches: [pattern], workflows: [] }])).toThrow(`but is "${pattern}"`);
});

test.each([
  { matches: '<all_urls>' },
  { matches: [] },
  { matches: ['<all_urls>'], origin: 'https://a.example' },
  { matches: ['<all_urls>'], extensionId: 'other' },
])('the rule %j is refused', (rule) => {
  expect(() => readRules([{ ...rule, workflows: [] }])).toThrow("A rule's matches must be a list");
});

test.each([
  ['an opaque origin', tabAt('https://a.example/', 'null')],
  ['a tab without an origin', { id: 'own', tab: {}, url: 'https://a.example/' }],
  ['another extension', { id: 'other', origin: 'chrome-extension://other' }],
  ["another extension's content script", { ...tabAt('https://a.example/'), id: 'other' }],
])('no pattern covers %s', (_name, sender) => {
  expect(covers('<all_urls>', sender)).toBe(false);
});

test.each(['about:blank', 'blob:https://a.example/cart/1', 'https://a.example.b.example/cart/1'])(
  'the address %s says nothing of the path on another origin',
  (url) => {
    const patterns = ['https://a.example/*', 'https://a.example/*cart*', 'https://*.b.example/*'];
    expect(patterns.filter((pattern) => covers(pattern, tabAt(url, 'https://a.example')))).toEqual([
      patterns[0],
    ]);
  },
);

test('rules add up, and one with the exact origin keeps it out of the pool', () => {
  const rules = [
    { matches: ['<all_urls>'], workflows: ['all'] },
    { matches: ['https://c.example/*', 'https://*.example/cart/*'], workflows: ['cart'], roles: ['buyer'] },
    { origin: 'https://a.example', workflows: ['a'], roles: ['editor'] },
  ];
  expect(
    ['https://a.example/cart/1', 'https://b.example/'].map((url) => callerFor(rules, tabAt(url))),
  ).toEqual([
    {
      name: 'https://a.example',
      isPooled: false,
      workflows: ['a', 'all', 'cart'],
      roles: ['editor', 'buyer'],
    },
    { name: 'https://b.example', isPooled: true, workflows: ['all'], roles: [] },
  ]);
});

test('the pool has one bound on unanswered calls, and one account for any number of origins', () => {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const limiter = new MessageLimiter({ rate: 10 });
  const admit = (name, isPooled = true) => limiter.admit({ name, isPooled }, {});
  const answers = Array.from({ length: 100 }, (_, index) => admit(`https://${index}.example`));
  now += 60_000;
  expect(() => admit('https://late.example')).toThrow('100 at once, for all sites together');
  admit('https://named.example', false);
  answers[0]();
  admit('https://late.example');
  expect(limiter.accounts.size).toBe(2);
});
