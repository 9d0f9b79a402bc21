import { messageOf } from '../../values/dictionary.js';
import type { Server } from './connection/server.js';

/** Once one server has answered, the others have this long. */
const PATIENCE_MS = 5000;

/** Asks all servers. One that fails or is slow is left out with a warning, unless none answers. */
export async function fromEach<Value>(servers: Server[], ask: (server: Server) => Promise<Value>) {
  const answers = new Map<Server, Value>();
  const failures = new Map<Server, unknown>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  await new Promise((resolve) => {
    const askOne = async (server: Server) => {
      answers.set(server, await ask(server));
      timer ??= setTimeout(resolve, PATIENCE_MS);
    };
    void Promise.all(
      servers.map((server) => askOne(server).catch((error) => failures.set(server, error))),
    ).then(resolve);
  });
  clearTimeout(timer);
  if (answers.size === 0 && failures.size > 0) {
    const errors = [...failures.values()];
    throw errors.length === 1 ? errors[0] : new AggregateError(errors, errors.map(messageOf).join('\n'));
  }
  for (const server of servers.filter((one) => !answers.has(one)))
    console.warn(
      messageOf(failures.get(server) ?? `MCP server "${server.settings.name}": it is slow, and is left out`),
    );
  return Object.fromEntries(
    servers
      .filter((server) => answers.has(server))
      .map((server) => [server.settings.name, answers.get(server) as Value]),
  );
}
