/** Edits that turn one text into the other, where swapping two neighbours is one and letter case is none. */
function editDistance(first: string, second: string): number {
  const [a, b] = [first.toLowerCase(), second.toLowerCase()];
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 1; row <= a.length; row++) {
    const current = [row];
    for (let column = 1; column <= b.length; column++) {
      const isSwap = a[row - 1] === b[column - 2] && a[row - 2] === b[column - 1];
      current[column] = Math.min(
        (previous[column] as number) + 1,
        (current[column - 1] as number) + 1,
        (previous[column - 1] as number) + Number(a[row - 1] !== b[column - 1]),
        isSwap ? (older[column - 2] as number) + 1 : Infinity,
      );
    }
    [older, previous] = [previous, current];
  }
  return previous[b.length] as number;
}

const LONGEST_COMPARED = 200;

export function nearest(
  wanted: string,
  candidates: Iterable<string>,
  mostEdits = Infinity,
): string | undefined {
  let best: string | undefined;
  let fewest = mostEdits + 1;
  for (const candidate of candidates) {
    const edits = editDistance(wanted.slice(-LONGEST_COMPARED), candidate);
    if (edits < fewest) [best, fewest] = [candidate, edits];
  }
  return best;
}

/** The word that `written` looks like a slip of. */
export function likelyMeant(written: string, words: Iterable<string>): string | undefined {
  return nearest(written, words, written.length > 5 ? 2 : 1);
}

export function didYouMean(suggestion: string | undefined): string {
  return suggestion === undefined ? '' : ` Did you mean "${suggestion}"?`;
}

/** ` Did you mean "…"?` if `written` looks like a slip for one of the words, and otherwise empty. */
export const suggestionFor = (written: string, words: Iterable<string>) =>
  didYouMean(likelyMeant(written, words));
