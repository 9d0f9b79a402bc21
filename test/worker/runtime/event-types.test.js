// @module-tag long
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inRoot } from '../../../scripts/lib/root.mjs';
import { useExtension } from '../../support/extension.js';
import { typedProject } from '../../support/type-check.js';

const extension = useExtension('events-worker.js');

/** These take a race, repeated stops, or a watch of all runs. */
const NOT_SEEN = ['run.cleared', 'run.deleted', 'step.overlapped', 'step.overflowed'];

async function realEvents() {
  const { client } = extension;
  const until = async (id, type) => {
    for await (const event of client.watch(id)) if (event.type === type) return;
  };
  const busy = await client.start('busy.yaml', {}, { context: { a: 1 } });
  for await (const { type, payload } of client.watch(busy.id))
    if (type === 'step.waiting' && payload.signal) await client.signal(busy.id, 'go', { action: 'yes' });
  const undone = await client.run('undone.yaml', {}, { delay: 1 });
  await client.result((await client.fork(undone.id, { fromStep: 'book', input: 1 })).id);
  const [paused, stuck] = [await client.start('paused.yaml'), await client.start('stuck.yaml')];
  await Promise.all([until(paused.id, 'run.paused'), until(stuck.id, 'step.started')]);
  await extension.stopWorker();
  await until(stuck.id, 'run.interrupted');
  for (const { id } of [paused, stuck]) {
    await client.cancel(id, { reason: 'enough' });
    await client.result(id);
  }
  const { runs } = await client.list();
  return (await Promise.all(runs.map(({ id }) => client.events(id)))).flat();
}

test('RunEvent has the types that the docs list, with the payloads of real runs', async () => {
  const events = await realEvents();
  const firstCells = readFileSync(inRoot('docs/reference/history.md'), 'utf8').match(/^\| `\w+\.\w+`[^|]*/gm);
  const documented = firstCells.join().match(/\b(run|step|signal|outputs|context|value)\.\w+/g);
  expect(new Set([...events.map(({ type }) => type), ...NOT_SEEN])).toEqual(new Set(documented));

  const { write, errorsIn } = typedProject();
  // In a literal, a member that the type lacks is an error too.
  write(
    'events.ts',
    `import type { RunEvent } from 'wakeflow';
    const types: Record<RunEvent['type'], 1> = { ${documented.map((type) => `'${type}': 1`)} };
    ${events.map((event) => `(${JSON.stringify(event)}) satisfies RunEvent;`).join('\n')}`,
  );
  expect(errorsIn(['wakeflow.d.ts', 'events.ts'])).toBe('');
});
