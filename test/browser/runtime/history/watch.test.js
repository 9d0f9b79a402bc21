import { describe, expect, test } from 'vitest';
import { LogLevel, logger } from '../../../../src/index.ts';
import { newRuntime, refusal, register } from '../../../support/runtime.js';

logger.setLogLevel(LogLevel.ERROR);

async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

describe('watch', () => {
  test('streams progress and logs while the step runs, and resumes without a gap', async () => {
    const { promise, resolve } = Promise.withResolvers();
    const work = (_input, { run }) => {
      run.progress(40);
      run.log('half', { way: true });
      return promise;
    };
    const runtime = newRuntime();
    const everything = runtime.watch();
    const { id } = await runtime.start(register('steps: [{ name: a, functionName: work }]', { work }));
    const seen = [];
    for await (const event of runtime.watch(id)) if (seen.push(event) && event.type === 'step.log') break;
    expect(seen.at(-1).payload).toMatchObject({ name: 'a', message: 'half {"way":true}' });
    expect((await runtime.get(id)).steps[0].progress).toBe(40);
    resolve();
    seen.push(...(await all(runtime.watch(id, { after: seen.at(-1).sequence }))));
    expect(seen).toEqual(await runtime.events(id));
    for (const event of seen) expect((await everything.next()).value).toEqual(event);
    const waiting = everything.next();
    await everything.return();
    expect((await waiting).done).toBe(true);
  });

  test('refuses a run that does not exist', () =>
    expect(all(newRuntime().watch('none'))).rejects.toMatchObject(refusal('RUN_NOT_FOUND')));
});
