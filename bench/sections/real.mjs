import { openPage, using } from '../hosts.mjs';
import { printTable } from '../report.mjs';
import { median } from '../timing.js';

const ROUNDS = 7;

/** Each round has a new browser, in which neither engine has run, and the other engine goes first. */
async function measureRound({ call }, round) {
  const sides = round % 2 ? ['peer', 'ours'] : ['ours', 'peer'];
  const times = { creating: {}, 'first pass': {} };
  for (const side of sides) {
    times.creating[side] = await call('create', side);
    times['first pass'][side] = await call('firstPass', side);
  }
  times['warm, after 10 passes'] = await call('after', 10, 3);
  if (round === 0) times['hot, after 250 passes'] = await call('after', 230, 9);
  return times;
}

export async function real() {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++)
    rounds.push(await using(openPage('real.js'), (host) => measureRound(host, round)));
  const rows = Object.keys(rounds[0]).map((phase) => {
    const samples = rounds.flatMap((times) => times[phase] ?? []);
    const [ours, peer] = ['ours', 'peer'].map((side) => median(samples.map((sample) => sample[side])));
    return [phase, ours, peer, peer / ours];
  });
  printTable(
    "70 small JsonTemplate workflows, in a web page: speed, where the peer's is 1",
    ['phase', 'Wakeflow, ms', 'the peer, ms', 'Wakeflow'],
    rows,
  );
}
