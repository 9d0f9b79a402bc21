// `npm run simulate -- COUNT [FIRST]` plays that many seeds. With a count of 1, a case that fails is shrunk.
import { checkSeed } from './simulation/check.mjs';

const [count = 1000, first = 1] = process.argv.slice(2).map(Number);
let failures = 0;
for (let seed = first; seed < first + count; seed++) {
  await checkSeed(seed, { shrinks: count === 1 }).catch(({ message }) => {
    failures++;
    console.log(count === 1 ? message : message.split('\n')[0]);
  });
}
console.log(`Seeds played: ${count}. Failed: ${failures}.`);
process.exit(failures > 0 ? 1 : 0);
