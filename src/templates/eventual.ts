/** A value now, or a native promise of it. Work stays synchronous until something has to wait. */
export type Eventual<T> = T | Promise<T>;

export function after<T, R>(value: Eventual<T>, next: (value: T) => Eventual<R>): Eventual<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Turns a foreign thenable into a native promise, so that `instanceof Promise` is the only test needed. */
export function adopt(value: unknown): unknown {
  if (value instanceof Promise) return value;
  const isThenable =
    typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
  return isThenable ? Promise.resolve(value) : value;
}
