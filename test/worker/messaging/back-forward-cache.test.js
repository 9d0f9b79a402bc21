// @module-tag long
import { afterAll, expect, test } from 'vitest';
import { openCallers } from '../../support/callers.js';

const world = await openCallers();
afterAll(world.close);
const { extension, origins, open } = world;

test.each(['content', 'external'])(
  'a call by %s asks again as soon as its page is back from the cache',
  async (route) => {
    const { page, call } = await open(`${origins.app}/cached`, route);
    const { id } = await call('start', 'wait.yaml');
    const reported = new Promise((resolve) =>
      page.on('console', (message) => message.text().startsWith('[') && resolve(JSON.parse(message.text()))),
    );
    await page.evaluate(
      ([by, runId, elsewhere]) => {
        const result = drive(by, 'call', 'result', runId).then(({ value }) => value.output);
        addEventListener('pageshow', async ({ persisted }) => {
          // Well before the client would give its message up for lost.
          const late = new Promise((resolve) => setTimeout(resolve, 8000, 'still waiting'));
          console.log(JSON.stringify([persisted, await Promise.race([result, late])]));
        });
        setTimeout(() => location.assign(elsewhere), 1500);
      },
      [route, id, `${origins.stranger}/elsewhere`],
    );
    await page.waitForURL('**/elsewhere');
    await extension.client.signal(id, 'go', 'went');
    await extension.client.result(id);
    await page.evaluate(() => history.back());
    expect(await reported).toEqual([true, 'went']);
  },
);
