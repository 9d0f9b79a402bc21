import { ON_REGISTERED } from '../code-marks.js';
import { nearest } from '../problems/nearest.js';
import { normalizePath, withoutModuleExtension } from './paths.js';

export interface Registered<Content> {
  path: string;
  content: Content;
}

export type RegisteredFile = Registered<string | object>;
export type RegisteredModule = Registered<object>;

/** Files and modules by path. A worker has no file system, so everything that a workflow names is here. */
export class Registry {
  readonly files = new Map<string, RegisteredFile>();
  /** Rises with every change. */
  version = 0;

  constructor(readonly modules = new Map<string, RegisteredModule>()) {}

  addFile(name: string, content: string | object): void {
    const path = checkedPath(name);
    if (typeof content !== 'string' && Object(content) !== content) {
      throw new TypeError(`"${name}" must be registered as text or as an object, not as ${String(content)}`);
    }
    if (typeof content === 'string' && this.files.get(path)?.content === content) return;
    this.files.set(path, { path, content });
    Object(content)[ON_REGISTERED]?.(path);
    this.version++;
  }

  addModule(name: string, content: object): void {
    const path = checkedPath(name);
    if (Object(content) !== content) {
      throw new TypeError(
        `The module "${name}" must be registered as an object of exports, not as ${String(content)}`,
      );
    }
    // `a.js` and `a.json` are two modules; a name without an extension finds the one registered last.
    const registered = { path, content };
    this.modules.set(path, registered).set(withoutModuleExtension(path), registered);
    this.version++;
  }

  clear(): void {
    this.files.clear();
    this.modules.clear();
    this.version++;
  }
}

function checkedPath(name: unknown): string {
  const path = typeof name === 'string' ? normalizePath(name) : '';
  if (!path)
    throw new TypeError(`A registry path must be a name like "folder/file.yaml", not "${String(name)}"`);
  return path;
}

export const registry = new Registry();

type Shelf = 'files' | 'modules';

/** Finds things in a registry for one compilation, and remembers what it asked, misses included. */
export class Lookups {
  private readonly answers: [Shelf, string, unknown][] = [];
  private checkedVersion: number;

  constructor(private readonly registry: Registry) {
    this.checkedVersion = registry.version;
  }

  file(path: string, roots: string[]): RegisteredFile | undefined {
    return this.find('files', pathsUnder(roots, path)) as RegisteredFile | undefined;
  }

  module(path: string, roots: string[]): RegisteredModule | undefined {
    const spellings = pathsUnder(roots, path).flatMap((full) => [
      full,
      withoutModuleExtension(full),
      normalizePath(full, 'index'),
    ]);
    return this.find('modules', spellings) as RegisteredModule | undefined;
  }

  /** Says what is registered instead of `path`. */
  hint(shelf: Shelf, path: string, roots: string[]): string {
    const registered = [...this.registry[shelf].values()].map((entry) => entry.path);
    const found = nearest(pathsUnder(roots, path)[0] as string, registered);
    const kind = shelf === 'files' ? 'file' : 'module';
    return found === undefined
      ? `No ${kind} is registered.`
      : `The nearest registered ${kind} is "${found}".`;
  }

  /** The files that were found. */
  get files(): RegisteredFile[] {
    const found = this.answers.filter(([shelf, , answer]) => shelf === 'files' && answer);
    return [...new Set(found.map(([, , answer]) => answer as RegisteredFile))];
  }

  /** Whether the registry would still give the same answers. */
  isCurrent(): boolean {
    if (this.checkedVersion === this.registry.version) return true;
    if (this.answers.some(([shelf, path, answer]) => this.registry[shelf].get(path) !== answer)) return false;
    this.checkedVersion = this.registry.version;
    return true;
  }

  private find(shelf: Shelf, paths: string[]): Registered<unknown> | undefined {
    for (const path of paths) {
      const answer = this.registry[shelf].get(path);
      this.answers.push([shelf, path, answer]);
      if (answer) return answer;
    }
    return undefined;
  }
}

function pathsUnder(roots: string[], path: string): string[] {
  return [...new Set([...roots, ''].map((root) => normalizePath(root, path)))];
}
