// How a call crosses between Node and a browser, which carries no exceptions: as `{ value }` or `{ error }`.

export async function toOutcome(call) {
  try {
    return { value: await call() };
  } catch ({ name, code, status, message }) {
    return { error: { name, code, status, message } };
  }
}

export function fromOutcome({ value, error }) {
  if (error) throw Object.assign(new Error(), error);
  return value;
}

/** Answers `[method, ...arguments]`: by message in an extension's worker, and as `call` in a page. */
export function answer(methods) {
  globalThis.call = ([method, ...args]) => toOutcome(() => methods[method](...args));
  globalThis.chrome?.runtime?.onMessage.addListener((message, _sender, respond) => {
    if (Array.isArray(message)) globalThis.call(message).then(respond);
    return Array.isArray(message);
  });
}
