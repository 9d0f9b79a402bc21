import { resolveLimits } from '../templates/limits.js';
import { type Dictionary, isRecord } from '../values/dictionary.js';
import { readDocument } from '../workflow/files/read-file.js';

/** What a workflow or step file holds, or nothing if it is not a mapping in YAML. The engine says why. */
export function documentIn(text: string): Dictionary {
  try {
    const { value } = readDocument('', text, { ...resolveLimits(undefined), fileSize: Infinity });
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}

/** The paths that a workflow or step file names. Whether they are right is for the engine to say. */
export function referencesIn(document: Dictionary) {
  const nodes = new Set<unknown>([document]);
  for (const node of nodes)
    if (typeof node === 'object' && node !== null) for (const child of Object.values(node)) nodes.add(child);
  const records = [...nodes].filter(isRecord);
  const at = (key: string, among = records) => among.flatMap((record) => record[key]);
  const texts = (key: string, among = records) => [
    ...new Set(at(key, among).filter((value) => typeof value === 'string')),
  ];
  const externals = at('externalWorkflow').filter(isRecord);
  const bindings = at('bindings').filter(isRecord);
  const pathless = bindings.filter(
    ({ path, value, fromParent }) => !path && value === undefined && !fromParent,
  );
  return {
    hasSchema: [
      ...at('inputSchema'),
      ...at('outputSchema'),
      ...at('schema', at('waitFor').filter(isRecord)),
    ].some((schema) => schema !== undefined),
    parts: [...texts('templatePath'), ...texts('workflowStepPath')],
    externals: texts('path', externals),
    children: texts('path', at('child').filter(isRecord)),
    roots: texts('rootPath', externals),
    imports: texts('path', bindings),
    /** A binding without a path may come from a module of its own name. */
    namesakes: texts('name', pathless),
  };
}
