/** Launch options with which the browser reaches no host but 127.0.0.1, by name or by address. */
export const LOOPBACK_BROWSER = {
  args: [
    '--no-proxy-server',
    '--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ],
};
