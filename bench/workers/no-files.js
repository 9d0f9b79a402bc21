// Stands in for `path` and `fs/promises` in the peer's bundle.
export const join = (...segments) => segments.join('/');
export const readFile = (path) => Promise.reject(new Error(`There is no file ${path}`));
