// Stands in for `path` and `fs/promises` in the peer's bundle.
export const files = new Map();
export const join = (...segments) => segments.filter(Boolean).join('/');
export const readFile = async (path) =>
  files.get(path) ?? Promise.reject(new Error(`There is no file ${path}`));
export default { join };
