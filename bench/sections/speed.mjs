import { openPage, openWorker, using } from '../hosts.mjs';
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
  const shared = await using(open('contest.js'), (host) =>
    host.call('useUpCopies').then(() => measureAll(host, language)),
  );
  const rows = hot.map(({ ours, peer, byHand }, index) => [
    NAMES[index],
    ours,
    peer / ours,
    shared[index].peer / shared[index].ours,
    peer / byHand,
  ]);
  const meanOf = (label, chosen) => [
    label,
    '',
    ...[2, 3, 4].map((column) => geometricMean(chosen.map((row) => row[column]))),
  ];
  printTable(
    `${title}: speed, where the peer's is 1`,
    ['workload', 'Wakeflow, ms', 'Wakeflow', 'without copies', 'by hand'],
    [
      ...rows,
      meanOf('**geometric mean**', rows),
      meanOf('of those over thousands of records', rows.slice(2)),
    ],
  );
}

export const jsonata = () => contest('JSONata, in an MV3 worker', 'jsonata', openWorker);
export const jsontemplate = () => contest('JsonTemplate, in a web page', 'jsontemplate', openPage);
