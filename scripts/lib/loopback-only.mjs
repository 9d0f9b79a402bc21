// Preloaded, with `node --import`, into MCP servers that would listen on all interfaces or fetch from other hosts.
import dns from 'node:dns';
import { Server, Socket } from 'node:net';

const LOOPBACK = '127.0.0.1';

const { listen } = Server.prototype;
Server.prototype.listen = function (port, ...rest) {
  const onListening = rest.filter((argument) => typeof argument === 'function');
  // With a host, Node binds only after a lookup. A caller that gave none may read `address()` at once.
  const { lookup } = dns;
  dns.lookup = (address, options, done = options) =>
    options.all ? done(null, [{ address, family: 4 }]) : done(null, address, 4);
  try {
    return listen.call(this, { port: Number(port?.port ?? port) || 0, host: LOOPBACK }, ...onListening);
  } finally {
    dns.lookup = lookup;
  }
};

// Every client ends up here: `fetch`, a package's own copy of it, `node:http`, and each redirect that they follow.
const { connect } = Socket.prototype;
Socket.prototype.connect = function (...given) {
  const [first, ...rest] = given.flat();
  const options =
    typeof first === 'object' ? first : { port: first, host: rest.find((one) => typeof one === 'string') };
  const onConnect = rest.filter((argument) => typeof argument === 'function');
  const target = options.path || options.host || 'localhost';
  if ([LOOPBACK, 'localhost'].includes(target))
    return connect.call(this, { ...options, host: LOOPBACK }, ...onConnect);
  this.connecting = true;
  process.nextTick(() => this.destroy(new Error(`${target} is not on loopback`)));
  return this;
};
