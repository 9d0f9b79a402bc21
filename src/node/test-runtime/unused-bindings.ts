import { logger } from 'wakeflow';
import { didYouMean, likelyMeant, suggestionFor } from '../../workflow/problems/nearest.js';

const wordsOf = (text: string): string[] => text.match(/[\p{L}\p{N}_]+/gu) ?? [];

/** Every word, so that no use of a name is missed, in whichever language or kind of workflow. */
function wordsIn(workflows: object): Set<string> {
  const nodes = new Set<unknown>(Object.values(workflows));
  for (const node of nodes)
    if (typeof node === 'object' && node !== null) for (const part of Object.values(node)) nodes.add(part);
  const texts = [...nodes].filter((node) => typeof node === 'string' || typeof node === 'function');
  return new Set(texts.map(String).flatMap(wordsOf));
}

/** Warns of a test's binding that nothing names. It throws if that is a slip by which a `real` binding would run. */
export function reportUnusedBindings(given: string[], workflows: object, real: string[]): void {
  const words = wordsIn(workflows);
  const isNamed = (name: string) => wordsOf(name).every((word) => words.has(word));
  const unreplaced = real.filter((name) => isNamed(name) && !given.includes(name));
  for (const name of given.filter((one) => !isNamed(one) && !real.includes(one))) {
    const complaint = `No workflow names the test's binding "${name}".`;
    const meant = likelyMeant(name, unreplaced);
    if (meant !== undefined) throw new Error(complaint + didYouMean(meant));
    logger.warn(complaint + suggestionFor(name, words));
  }
}
