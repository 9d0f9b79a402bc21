import type { FileText, Sources } from '../../messaging/workbench-protocol.js';
import { sampleOf } from '../../workflow/files/paths.js';
import type { Catalog } from '../model/catalog.js';
import type { Draft } from './drafts.js';

/** The registered files, with the user's drafts laid over them. */
export class Workspace {
  constructor(
    readonly sources: Sources & { allowsDrafts: boolean },
    private readonly catalog: Catalog,
    private readonly drafts: Map<string, Draft>,
  ) {}

  get paths(): string[] {
    const all = new Set([...this.catalog.workflows, ...this.catalog.hosts.keys(), ...this.drafts.keys()]);
    return [...all].filter((path) => this.textAt(path) !== undefined);
  }

  /** The drafts that differ from what is registered. */
  get edited(): FileText[] {
    return [...this.drafts.keys()].flatMap((path) => {
      const text = this.textAt(path);
      return text === undefined || text === this.registered(path)?.text ? [] : { path, text };
    });
  }

  registered(path: string): FileText | undefined {
    return this.sources.files.find((file) => file.path === path);
  }

  /** Why the file cannot be edited, if so. */
  lockOf(path: string): string | undefined {
    if (!this.sources.allowsDrafts) return 'This extension runs no drafts, so only the input can be edited.';
    return this.registered(path)?.holdsCode
      ? 'This workflow is written in code, so it cannot be edited here.'
      : undefined;
  }

  textAt(path: string): string | undefined {
    return (this.lockOf(path) ? undefined : this.drafts.get(path)?.text) ?? this.registered(path)?.text;
  }

  /** The workflow that is checked and run for this file. */
  mainOf(path: string): string {
    return this.catalog.hosts.get(path) ?? path;
  }

  inputOf(path: string): string {
    return this.drafts.get(path)?.input ?? this.registered(sampleOf(path))?.text ?? '{}';
  }

  /** A name like that one, under which the text costs no other draft its own. */
  freeName(name: string, text: string): string {
    const isTaken = (path: string) => this.lockOf(path) || (this.drafts.get(path)?.text ?? text) !== text;
    let free = name;
    for (let number = 2; isTaken(free); number++) free = name.replace(/(\.\w+)?$/, `-${number}$1`);
    return free;
  }
}

export const withDrafts = (sources: Sources, drafts: FileText[]): Sources => ({
  ...sources,
  files: [...sources.files, ...drafts],
});
