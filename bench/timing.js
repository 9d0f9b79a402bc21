const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

export const geometricMean = (numbers) =>
  Math.exp(numbers.reduce((sum, number) => sum + Math.log(number), 0) / numbers.length);

/** Milliseconds for one call, from as many calls as fill `span` milliseconds: a browser's clock is coarse. */
export async function timePerCall(call, span) {
  const start = performance.now();
  let calls = 0;
  for (let batch = 1; performance.now() - start < span; batch += 1 + (batch >> 2)) {
    for (let count = 0; count < batch; count++) await call();
    calls += batch;
  }
  return (performance.now() - start) / calls;
}

/** The median of each contestant's measurements, which they take in turns. */
export async function inTurns(contestants, rounds, measure) {
  const samples = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, contestant] of Object.entries(contestants))
      samples[name].push(await measure(contestant));
  }
  return Object.fromEntries(Object.entries(samples).map(([name, times]) => [name, median(times)]));
}
