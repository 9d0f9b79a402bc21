/** Answers `[method, ...arguments]`: by message in an extension's worker, and as `call` in a page. */
export function serve(methods) {
  globalThis.call = async ([method, ...args]) => {
    try {
      return { value: await methods[method](...args) };
    } catch (error) {
      return { error: { message: error.stack ?? error.message } };
    }
  };
  globalThis.chrome?.runtime?.onMessage.addListener((message, _sender, respond) => {
    globalThis.call(message).then(respond);
    return true;
  });
}
