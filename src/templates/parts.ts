/*
 * A file named `*.part.ts` is the only way to a large piece of code that not every worker needs. The bundler plugin
 * leaves out those that the workflows do not use, and their export is then `undefined` (scripts/lib/parts.mjs).
 */

/** By the name that the plugin's option `keep` takes. */
export const PARTS = {
  jsonata: 'JSONata',
  jsontemplate: 'JsonTemplate',
  yaml: 'the YAML parser',
  checks: 'the checks of workflows that it has not seen',
  schema: 'the JSON Schema validator',
  cron: 'the cron parser',
};

export type PartName = keyof typeof PARTS;

export const leftOut = (name: PartName) =>
  `The bundler plugin left out ${PARTS[name]}. Give it the option keep: ['${name}']`;

export function required<Part>(part: Part | undefined, name: PartName): Part {
  if (part) return part;
  throw new Error(leftOut(name));
}
