import { openPage, using } from '../hosts.mjs';
import { printTable } from '../report.mjs';
import { geometricMean } from '../timing.js';
import { callUnwatched } from '../unwatched-page.mjs';

const ROUNDS = 6;

async function contest(title, measureRound) {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push(await measureRound(round));
  const rows = Object.keys(rounds[0]).map((phase) => {
    const [ours, peer] = ['ours', 'peer'].map((side) =>
      geometricMean(rounds.map((times) => times[phase][side])),
    );
    return [phase, ours, peer, peer / ours];
  });
  printTable(
    `70 small JsonTemplate workflows, ${title}: speed, where the peer's is 1`,
    ['phase', 'Wakeflow, ms', 'the peer, ms', 'Wakeflow'],
    rows,
  );
}

export const real = () => contest('in a web page', (round) => callUnwatched('real.js', 'round', round));

export const realDebugged = () =>
  contest('under a debugger', (round) => using(openPage('real.js'), ({ call }) => call('round', round)));
