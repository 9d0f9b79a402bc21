import { fromOutcome } from '../../scripts/lib/outcome.mjs';
import { openPage, openWorker, using } from '../hosts.mjs';
import { printTable } from '../report.mjs';
import { workloads } from '../workloads.js';

const bytesUnder = (node) => node.children.reduce((sum, child) => sum + bytesUnder(child), node.selfSize);

/** All that one execution allocates, garbage included, which bounds what it holds at any time. */
async function allocated({ page, call }, name, language, scale) {
  const session = await page.context().newCDPSession(page);
  await call('load', name, language, scale);
  await session.send('HeapProfiler.startSampling', {
    samplingInterval: 1024,
    includeObjectsCollectedByMajorGC: true,
    includeObjectsCollectedByMinorGC: true,
  });
  await call('execute');
  const { profile } = await session.send('HeapProfiler.stopSampling');
  await session.detach();
  return bytesUnder(profile.head);
}

export const growth = () =>
  using(openPage('growth.js'), async (host) => {
    const rows = [];
    for (const name of Object.keys(workloads).slice(1)) {
      const row = [name];
      for (const language of ['jsonata', 'jsontemplate']) {
        const { once, tenfold } = await host.call('time', name, language);
        row.push(
          tenfold / once,
          (await allocated(host, name, language, 10)) / (await allocated(host, name, language, 1)),
        );
      }
      rows.push(row);
    }
    printTable(
      'Ten times the input, as a factor',
      ['workload', 'JSONata time', 'memory', 'JsonTemplate time', 'memory'],
      rows,
    );
  });

const only = (template) => [{ name: 'only', template }];

const LONG_WORK = {
  'JSONata path': ['jsonata', only('$count(orders.$count($$.orders[price > 250]))'), 5000],
  'JSONata sort': ['jsonata', only('$count(orders^(title, >price))'), 200_000],
  'JSONata recursion': [
    'jsonata',
    only('($f := function($n) { $n < 2 ? $n : $f($n - 1) + $f($n - 2) }; $f(32))'),
    1,
  ],
  'JsonTemplate `for`': [
    'jsontemplate',
    only('let sum = 0; for (let i = 0; i < 30000000; i++) { sum += i }; sum'),
    1,
  ],
  'JsonTemplate path': ['jsontemplate', only('.orders@o.(^.orders{.price > o.price}[0].id)[0]'), 5000],
  loopOverInput: [
    'jsontemplate',
    [{ name: 'each', inputTemplate: '.orders', loopOverInput: true, template: '$.SHA256(.title)' }],
    200_000,
  ],
};

/** Sends one message after another while the worker works, and notes the longest wait for an answer. */
async function pingWhileWorking() {
  const start = performance.now();
  let answer;
  let longest = 0;
  chrome.runtime.sendMessage(['execute']).then((received) => (answer = received));
  while (!answer) {
    const sent = performance.now();
    await chrome.runtime.sendMessage(['ping']);
    longest = Math.max(longest, performance.now() - sent);
  }
  return { ...answer, value: [performance.now() - start, longest] };
}

export const responsiveness = () =>
  using(openWorker('growth.js'), async ({ page, call }) => {
    const rows = [];
    for (const [name, work] of Object.entries(LONG_WORK)) {
      await call('loadSteps', ...work);
      rows.push([name, ...fromOutcome(await page.evaluate(pingWhileWorking))]);
    }
    printTable('Answering messages during long work', ['work', 'it takes, ms', 'longest wait, ms'], rows);
  });
