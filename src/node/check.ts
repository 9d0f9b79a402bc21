import { existsSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { messageOf } from '../values/dictionary.js';
import { collectWorkflows, listFolder } from './collect-workflows.js';
import { collectFile, loadEngine } from './load-engine.js';
import { UnloadableError } from './load-module.js';

interface Target {
  root: string;
  path: string;
}

const ADVICE = '\nIf the module needs the browser or the bundler, check with --allow-unloadable.';

const isFolder = (place: string) => existsSync(place) && statSync(place).isDirectory();

function isReadable(root: string, path: string): boolean {
  try {
    return Boolean(collectWorkflows(root, [path]));
  } catch {
    return false;
  }
}

/** An included file is checked with the one that includes it. One that cannot be read is reported when it is checked. */
function targetsAt(place: string): Target[] {
  if (!isFolder(place)) {
    const [root, name] = [dirname(place), basename(place)];
    return (isReadable(root, name) ? collectFile(place).workflows : [name]).map((path) => ({ root, path }));
  }
  const { files } = listFolder(place);
  const readable = files.filter((path) => isReadable(place, path));
  const unreadable = files.filter((path) => !readable.includes(path));
  const paths = [...collectWorkflows(place, readable).workflows, ...unreadable];
  if (paths.length === 0) throw new Error(`${place}: there is no .yaml or .yml file here`);
  return paths.map((path) => ({ root: place, path }));
}

/** Prints the problems of the workflows at these places, and gives the exit status. */
export async function check(
  places: string[],
  bindings: object | undefined,
  { strict = false, types = false, 'allow-unloadable': allowsUnloadable = false },
): Promise<number> {
  const targets = new Map(places.flatMap(targetsAt).map((one) => [resolve(one.root, one.path), one]));
  const invalid = new Set<string>();
  const noted = new Set<string>();
  for (const [file, { root, path }] of targets) {
    const report = (text: string, fails: boolean) => {
      if (fails) invalid.add(file);
      process.stdout.write(`${text}\n`);
    };
    const onWarning = (text: string) => report(text, strict);
    const checkWithoutModules = async (error: unknown) => {
      if (!(error instanceof UnloadableError)) throw error;
      if (!allowsUnloadable) return report(error.message + ADVICE, true);
      const { checkUnloaded } = await import('./check-unloaded.js');
      const { notes, warnings, errors } = await checkUnloaded(root, path, bindings);
      for (const note of notes) {
        if (!noted.has(note)) report(note, false);
        noted.add(note);
      }
      for (const text of warnings) onWarning(text);
      for (const text of errors) report(text, true);
    };
    await loadEngine(root, path, { bindings, checksNames: true, onWarning })
      .catch(checkWithoutModules)
      .catch((error) => report(messageOf(error), true));
  }
  process.stdout.write(`Workflows checked: ${targets.size}. With problems: ${invalid.size}.\n`);
  if (types) {
    const { writeTypes } = await import('./plugin/write-types.js');
    for (const folder of places.filter(isFolder)) await writeTypes(collectWorkflows(folder));
  }
  return Number(invalid.size > 0);
}
