// Preloaded, with `node --import`, into MCP servers that would listen on all interfaces or fetch from other hosts.
import { Server } from 'node:net';

const { listen } = Server.prototype;
Server.prototype.listen = function (port, ...rest) {
  const onListening = rest.filter((argument) => typeof argument === 'function');
  return listen.call(this, { port: Number(port?.port ?? port) || 0, host: '127.0.0.1' }, ...onListening);
};

const { fetch } = globalThis;
globalThis.fetch = async (resource, init) => {
  const { hostname } = new URL(resource.url ?? resource);
  if (!['127.0.0.1', 'localhost'].includes(hostname)) throw new TypeError(`${hostname} is not on loopback`);
  return fetch(resource, init);
};
