import { openWorker, using } from '../hosts.mjs';
import { printTable } from '../report.mjs';

export const recording = () =>
  using(openWorker('history.js'), async ({ call }) => {
    const rows = [];
    for (const count of [1, 1000]) {
      const { ours, bare } = await call('record', count);
      rows.push([count, ours, bare, ours / bare]);
    }
    printTable('A recorded five-step run', ['runs at once', 'Wakeflow, ms', 'bare write, ms', 'ratio'], rows);
  });

export const history = () =>
  using(openWorker('history.js'), async ({ call }) => {
    await call('fill', 'small', 1000);
    for (let stored = 0; stored < 100_000; stored += 5000) await call('fill', 'large', 5000);
    const rows = [];
    for (const operation of [
      'get',
      'list',
      'list by a rare tag',
      'list by a common tag',
      'list by rare statuses',
      'run',
    ]) {
      const { small, large } = await call('read', operation);
      rows.push([operation.replace(/^\w+/, '`$&`'), small, large, large / small]);
    }
    printTable('As the history grows', ['call', '1,000 runs, ms', '100,000 runs, ms', 'ratio'], rows);
    const { small, large } = await call('gather', { small: 10, large: 20_000 });
    printTable(
      'A start that is gathered',
      ['into a short list, ms', 'after 20,000 inputs, ms', 'ratio'],
      [[small, large, large / small]],
    );
  });

export const checkpoints = () =>
  using(openWorker('history.js'), async ({ call }) => {
    const rows = [];
    await call('loop', 2000, 2);
    for (const concurrency of [1, 100]) {
      const [small, large] = [
        await call('loop', 10_000, concurrency),
        await call('loop', 100_000, concurrency),
      ];
      rows.push([
        concurrency,
        small.time,
        large.time / small.time,
        small.bytes / 1e6,
        large.bytes / small.bytes,
      ]);
    }
    const header = [
      'concurrency',
      '10,000, ms',
      '100,000, as a factor',
      '10,000, MB of JSON',
      '100,000, as a factor',
    ];
    printTable('A durable foreach that calls the host for each element', header, rows);
  });
