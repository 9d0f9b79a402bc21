import { openPage, openWorker, using } from '../hosts.mjs';
import { printTable } from '../report.mjs';
import { geometricMean } from '../timing.js';
import { workloads } from '../workloads.js';

async function contest(title, language, { call }) {
  const names = Object.keys(workloads);
  // All are warmed up before any is measured, so that none has the compiler's closures to itself.
  for (const name of names) await call('prepare', name, language);
  const rows = [];
  for (const name of names) {
    const { ours, peer, byHand } = await call('measure', name);
    rows.push([name, ours, peer / ours, peer / byHand]);
  }
  const means = [2, 3].map((column) => geometricMean(rows.map((row) => row[column])));
  printTable(
    title,
    ['workload', 'Wakeflow, ms', 'times the peer', 'by hand, times the peer'],
    [...rows, ['geometric mean', '', ...means]],
  );
}

export const jsonata = () =>
  using(openWorker('contest.js'), (host) => contest('JSONata, in an MV3 worker', 'jsonata', host));

export const jsontemplate = () =>
  using(openPage('contest.js'), (host) => contest('JsonTemplate, in a web page', 'jsontemplate', host));
