// Preloaded into the process of an example: it gets a `runtime` with the project's workflows, and a shop's API.
import { existsSync } from 'node:fs';
import { inspect } from 'node:util';
import { registerDirectory } from 'wakeflow/node';
import { createTestRuntime } from 'wakeflow/testing';
import { fetchFromShop } from './shop.mjs';

export * from 'wakeflow';

const LONGEST_WAIT_MS = 400 * 86_400_000;

const show = (value) =>
  typeof value === 'string' ? value : inspect(value, { depth: null, breakLength: Infinity });
console.log = (...values) => process.stdout.write(`${values.map(show).join(' ').replaceAll('\n', ' ')}\n`);
globalThis.fetch = fetchFromShop;

/** The runtime of the tests. Its clock moves on while the example waits for a run, and where a comment says so. */
export function createRuntime(options) {
  let made;
  const test = () => {
    made ??= createTestRuntime({ now: '2030-01-07T08:00:00Z', log: { transports: ['history'] }, ...options });
    return made;
  };
  const passingTime = async (pending) => {
    let isSettled = false;
    const settled = pending.finally(() => (isSettled = true));
    settled.catch(() => {});
    for (let step = 0; !isSettled; step = step * 2 + 1) {
      if (step > LONGEST_WAIT_MS) throw new Error('The example waits for ever');
      await (await test()).advance(step);
    }
    return settled;
  };
  const methodsOf = (find) =>
    new Proxy(
      {},
      {
        get: (_target, name) =>
          ({
            schedules: methodsOf((runtime) => runtime.schedules),
            async *watch(...args) {
              const events = (await test()).runtime.watch(...args)[Symbol.asyncIterator]();
              yield* { [Symbol.asyncIterator]: () => ({ next: () => passingTime(events.next()) }) };
            },
          })[name] ??
          (async (...args) => {
            const answer = find((await test()).runtime)[name](...args);
            return ['run', 'result'].includes(name) ? passingTime(answer) : answer;
          }),
      },
    );
  globalThis.advance = async (duration) => (await test()).advance(duration);
  globalThis.stopWorker = async () => (await test()).stopWorker();
  return methodsOf((runtime) => runtime);
}

/** Runs a workflow as the comments under it say, and prints the comments that would be true. */
export async function runAsCommented(workflow, directives) {
  const { runtime, advance } = globalThis;
  const given = Object.fromEntries(directives);
  const { id } = await runtime.start(workflow, given.input && JSON.parse(given.input));
  for (const [name, text] of directives) {
    await advance(name === 'wait' ? text : 0);
    if (name.startsWith('signal ')) await runtime.signal(id, name.slice('signal '.length), JSON.parse(text));
  }
  const { output, error, createdAt, endedAt } = await runtime.result(id);
  for (const { type, payload } of await runtime.events(id))
    if (type === 'step.log') console.log(`log ${payload.message}`);
  console.log(error ? `error ${error.message}` : `output ${JSON.stringify(output)}`);
  if (given.took) console.log(`took ${endedAt - createdAt}`);
}

if (existsSync('workflows')) await registerDirectory('workflows');
globalThis.runtime = createRuntime();
