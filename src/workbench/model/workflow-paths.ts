import type { Sources } from '../../messaging/workbench-protocol.js';
import { resolveLimits } from '../../templates/limits.js';
import { isRecord } from '../../templates/values.js';
import { readDocument } from '../../workflow/source.js';

/** The registry also holds templates, sample inputs, and steps that only make sense inside another workflow. */
export function workflowPaths({ files }: Sources): string[] {
  const stepFiles = files.flatMap(({ text }) =>
    Array.from(text.matchAll(/workflowStepPath"?: *['"]?(?:\.+\/)*([^\s'",}]+)/g), (match) => `/${match[1]}`),
  );
  const hasSteps = (path: string, text: string) => {
    try {
      const { value } = readDocument(path, text, resolveLimits(undefined));
      return isRecord(value) && 'steps' in value;
    } catch {
      // A workflow that is broken is worth opening all the more.
      return true;
    }
  };
  return files
    .filter(({ path }) => !path.endsWith('.input.json') && !stepFiles.some((end) => `/${path}`.endsWith(end)))
    .filter(({ path, text }) => (/\.ya?ml$/.test(path) || /\bsteps"?:/.test(text)) && hasSteps(path, text))
    .map(({ path }) => path);
}
