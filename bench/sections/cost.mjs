import { openWorker, using } from '../hosts.mjs';
import { printTable } from '../report.mjs';
import { inTurns } from '../timing.js';

export const storage = () =>
  using(openWorker('cost.js'), async ({ call }) => {
    const rows = [];
    for (const name of await call('growths')) {
      const [small, large] = [await call('grow', name, 1000), await call('grow', name, 10_000)];
      rows.push([name, small.bytes / 1e6, large.bytes / small.bytes, large.time / small.time]);
    }
    printTable(
      'One item more or less in each pass',
      ['value', '1,000 passes, MB', '10,000, as a factor', 'time, as a factor'],
      rows,
    );

    const kinds = { text: 'text', bytes: 'bytes' };
    const [times, sizes] = [
      await inTurns(kinds, 5, async (kind) => (await call('passOn', kind)).time),
      await inTurns(kinds, 1, async (kind) => (await call('passOn', kind)).bytes),
    ];
    printTable(
      '10 MB through five function steps',
      ['value', 'ms', 'MB written'],
      Object.keys(kinds).map((kind) => [kind, times[kind], sizes[kind] / 1e6]),
    );

    const { small, large } = await inTurns({ small: 20_000, large: 2e6 }, 3, (size) =>
      call('summaries', size),
    );
    printTable(
      'A summary list of 20 runs',
      ['of 20 kB, ms', 'of 2 MB, ms', 'ratio'],
      [[small, large, large / small]],
    );
  });

export const waking = () =>
  using(openWorker('cost.js'), async ({ call, stopWorker }) => {
    const rows = [];
    for (const kind of ['repeat', 'foreach']) {
      const counts = { few: 100, some: 1000, many: 10_000 };
      for (const passes of Object.values(counts)) await call('park', kind, passes);
      const { few, some, many } = await inTurns(counts, 7, (passes) =>
        stopWorker().then(() => call('wake', kind, passes)),
      );
      rows.push([`\`${kind}\``, few, some, many, many / some]);
    }
    printTable(
      'Waking a run after a loop',
      ['loop', '100 passes, ms', '1,000, ms', '10,000, ms', '10,000 to 1,000'],
      rows,
    );
  });

export const backlog = () =>
  using(openWorker('cost.js'), async ({ call }) => {
    const rows = [];
    for (const [kind, count] of Object.entries({ schedules: 5000, runs: 10_000 })) {
      const { time, longest } = await call('backlog', kind, count);
      rows.push([`${count.toLocaleString('en')} ${kind}`, time, longest]);
    }
    printTable(
      'Calls beside a backlog',
      ['due at once', 'worked off in, ms', 'longest unrelated `run`, ms'],
      rows,
    );
  });
