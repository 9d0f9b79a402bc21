import { openPage, openWorker, using } from '../hosts.mjs';
import { neverHot } from '../never-hot.mjs';
import { printTable } from '../report.mjs';
import { geometricMean } from '../timing.js';
import { workloads } from '../workloads.js';

const NAMES = Object.keys(workloads);

async function measureAll({ call }, language) {
  // All are warmed up before any is measured, so that none has the compiler's closures to itself.
  for (const name of NAMES) await call('prepare', name, language);
  const times = [];
  for (const name of NAMES) times.push(await call('measure', name));
  return times;
}

async function contest(title, language, open) {
  const hot = await using(open('contest.js'), (host) => measureAll(host, language));
  const cold = await using(open('contest.js', { plugins: [neverHot] }), (host) => measureAll(host, language));
  const rows = hot.map(({ ours, peer, byHand }, index) => [
    NAMES[index],
    ours,
    peer / ours,
    cold[index].peer / cold[index].ours,
    peer / byHand,
  ]);
  const meanOf = (label, chosen) => [
    label,
    '',
    ...[2, 3, 4].map((column) => geometricMean(chosen.map((row) => row[column]))),
  ];
  printTable(
    `${title}: speed, where the peer's is 1`,
    ['workload', 'Wakeflow, ms', 'Wakeflow', 'before it is hot', 'by hand'],
    [
      ...rows,
      meanOf('**geometric mean**', rows),
      meanOf('of those over thousands of records', rows.slice(2)),
    ],
  );
}

export const jsonata = () => contest('JSONata, in an MV3 worker', 'jsonata', openWorker);
export const jsontemplate = () => contest('JsonTemplate, in a web page', 'jsontemplate', openPage);

const LOOKUPS = {
  'a filter in a block': 'orders.($id := customer; $$.customers[id = $id].name)',
  'a join': 'orders@$o.customers@$c[$c.id = $o.customer].$c.name',
  'in `$outputs`, with a further test':
    'orders.($id := customer; $outputs.people[$id = id and age > 17].name)',
  'in `$map`': '$map(orders, function($o) { customers[id = $o.customer].name })',
  'with `$filter`': 'orders.($id := customer; $filter($$.customers, function($c) { $c.id = $id }).name)',
};

export async function lookups() {
  const rows = [];
  await using(openWorker('lookups.js'), async ({ call }) => {
    for (const [name, template] of Object.entries(LOOKUPS)) {
      const { 1000: small, 10000: large } = await call('measure', template, [1000, 10_000]);
      rows.push([name, small, large, large / small]);
    }
  });
  printTable(
    'JSONata look-ups, in an MV3 worker',
    ['look-up', '1,000 in 1,000, ms', '10,000 in 10,000, ms', 'factor'],
    rows,
  );
}
