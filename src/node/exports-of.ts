/**
 * The members of a default export count as exports, because that is all that some loaders find of a CommonJS module.
 * The plugin puts this function's text into the worker, so it may use nothing outside itself.
 */
export function exportsOf(module: { default?: unknown }): object {
  if (!('default' in module)) return module;
  const members = Object(module.default) === module.default ? (module.default as object) : {};
  return { ...members, ...module };
}
