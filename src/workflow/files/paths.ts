/** The one spelling of a registry path: no `.`, `..`, backslash or leading slash. */
export function normalizePath(...pieces: string[]): string {
  const segments: string[] = [];
  for (const segment of pieces.join('/').split(/[/\\]/)) {
    if (segment === '..' && segments.length > 0 && segments.at(-1) !== '..') segments.pop();
    else if (segment !== '' && segment !== '.') segments.push(segment);
  }
  return segments.join('/');
}

export function folderOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf('/'), 0));
}

export function baseNameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1).replace(/\.[^.]*$/, '');
}

export function withoutModuleExtension(path: string): string {
  return path.replace(/\.([cm]?[jt]s|json)$/, '');
}

/** Where a workflow's sample input is. */
export function sampleOf(workflow: string): string {
  return `${workflow.replace(/\.\w+$/, '')}.input.json`;
}
