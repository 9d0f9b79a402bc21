import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** A loopback server that logs each effect. `decide` gives the answer; if it throws, the effect is refused. */
export async function startEffectServer(decide) {
  const effects = [];
  const server = createServer(async (request, response) => {
    response.setHeader('access-control-allow-origin', '*');
    try {
      const effect = await json(request);
      effect.step = effect.key.slice(effect.id.length + 1);
      effects.push(effect);
      response.end(JSON.stringify(await decide(effect)));
    } catch {
      response.writeHead(500).end();
    }
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}/`;
  return {
    effects,
    /** The build options for `durable-worker.js`. */
    options: (workflows, start = '') => ({
      define: {
        SERVER: JSON.stringify(url),
        WORKFLOWS: JSON.stringify(workflows),
        START: JSON.stringify(start),
      },
    }),
    close: () => server.close().closeAllConnections(),
  };
}
