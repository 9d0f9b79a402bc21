import fc from 'fast-check';
import { LogLevel, logger } from '../../dist/lib/index.js';
import { cases } from './cases.mjs';
import { simulate } from './simulate.mjs';

/** Plays a case without the warnings that its faults cause. */
async function play(drawn) {
  const level = logger.getLogLevel();
  logger.setLogLevel(LogLevel.ERROR);
  return simulate(drawn).finally(() => logger.setLogLevel(level));
}

const invariantOf = ({ message }) => message.split(':')[0];

/** Plays the case of one seed. If it fails, the error has the seed, and the smallest case found that fails in that way. */
export async function checkSeed(seed, { shrinks = true } = {}) {
  let broken;
  const property = fc.asyncProperty(cases, (drawn) =>
    play(drawn).then(
      () => {},
      (error) => {
        broken ??= invariantOf(error);
        if (invariantOf(error) === broken) throw error;
      },
    ),
  );
  const { failed, counterexample, errorInstance } = await fc.check(property, {
    seed,
    numRuns: 1,
    endOnFailure: !shrinks,
  });
  if (failed)
    throw new Error(`Seed ${seed}. ${errorInstance.message}\n${JSON.stringify(counterexample[0])}`, {
      cause: errorInstance,
    });
}
