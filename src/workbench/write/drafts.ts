import { type DBSchema, type IDBPDatabase, wrap } from 'idb';
import { useEffect, useState } from 'preact/hooks';
import { isLostValue } from '../../store/damage/read-errors.js';
import { openWithStores } from '../../store/open-database.js';
import { messageOf } from '../../values/dictionary.js';

/** What the user has changed of a workflow and its input. */
export interface Draft {
  text?: string;
  input?: string;
}

type Part = keyof Draft;

/** A workflow and its input are records of their own, so that typing in one does not write the other. */
interface Schema extends DBSchema {
  drafts: { key: [string, Part]; value: { path: string; part: Part; content: string } };
}

const PARTS: Part[] = ['text', 'input'];

/** `database.get` would leave the transaction's own rejection unhandled. */
async function readPart(database: IDBPDatabase<Schema>, key: [string, Part]) {
  const { store, done } = database.transaction('drafts');
  const [record] = await Promise.all([store.get(key), done]);
  return record;
}

/** The drafts by path, kept in an IndexedDB database of the page. */
class Drafts {
  private readonly unwritten = new Map<string, [string, Part]>();
  private connection: Promise<IDBPDatabase<Schema>> | undefined;
  private writing: Promise<void> | undefined;
  private edits = 0;
  /** Missing until they have been read. */
  all: Map<string, Draft> | undefined;
  problem: string | undefined;

  constructor(private readonly notify: () => void) {}

  /** Also takes over what another workbench page has saved. */
  async read(): Promise<void> {
    const { edits } = this;
    const all = new Map<string, Draft>();
    const lost: string[] = [];
    await this.writing;
    await this.reporting(async () => {
      const database = await this.open();
      // One at a time, so that a draft whose file the browser has lost does not take the others with it.
      for (const [path, part] of await database.getAllKeys('drafts')) {
        const record = await readPart(database, [path, part]).catch(async (error) => {
          if (!isLostValue(error)) throw error;
          lost.push(path);
          await database.delete('drafts', [path, part]);
        });
        if (record) all.set(path, { ...all.get(path), [part]: record.content });
      }
    });
    if (!this.all || (edits === this.edits && this.unwritten.size === 0 && !this.problem)) this.all = all;
    if (lost.length > 0) this.problem ??= `The browser has lost a draft of ${lost.join(', ')}.`;
    this.notify();
  }

  /** A part that is `undefined` is discarded. */
  save(path: string, changes: Draft): void {
    const draft = { ...this.all?.get(path), ...changes };
    if (draft.text === undefined && draft.input === undefined) this.all?.delete(path);
    else this.all?.set(path, draft);
    for (const part of Object.keys(changes) as Part[]) this.unwritten.set(`${part} ${path}`, [path, part]);
    this.edits++;
    this.writing ??= this.reporting(() => this.write()).then(() => {
      this.writing = undefined;
      this.notify();
    });
    this.notify();
  }

  close(): void {
    void Promise.resolve(this.writing).then(() => this.disconnect());
  }

  private open(): Promise<IDBPDatabase<Schema>> {
    this.connection ??= openWithStores({ indexedDB, locks: navigator.locks }, 'wakeflow-workbench', 1, {
      upgrade: (database) => {
        const store = database.createObjectStore('drafts', { keyPath: ['path', 'part'] });
        // If the database was lost under an open page, that page has the only copy.
        for (const [path, draft] of this.all ?? [])
          for (const part of PARTS) {
            const content = draft[part];
            if (content !== undefined) store.put({ path, part, content });
          }
      },
      blocking: () => this.disconnect(),
      terminated: () => this.disconnect(),
    }).then((database) => wrap(database) as IDBPDatabase<Schema>);
    return this.connection;
  }

  private disconnect(): void {
    this.connection?.then(
      (database) => database.close(),
      () => undefined,
    );
    this.connection = undefined;
  }

  private async write(): Promise<void> {
    for (const [key, [path, part]] of this.unwritten) {
      const database = await this.open();
      const content = this.all?.get(path)?.[part];
      await (content === undefined
        ? database.delete('drafts', [path, part])
        : database.put('drafts', { path, part, content }));
      this.unwritten.delete(key);
      if (content !== this.all?.get(path)?.[part]) this.unwritten.set(key, [path, part]);
    }
  }

  private async reporting(work: () => Promise<void>): Promise<void> {
    try {
      await work();
      if (this.unwritten.size === 0) this.problem = undefined;
    } catch (error) {
      this.disconnect();
      this.problem = `Drafts cannot be kept for the next time, so download yours. ${messageOf(error)}`;
    }
  }
}

export function useDrafts(): Drafts {
  const [, redraw] = useState({});
  const [drafts] = useState(() => new Drafts(() => redraw({})));
  useEffect(() => {
    const read = () => void drafts.read();
    read();
    addEventListener('focus', read);
    return () => {
      removeEventListener('focus', read);
      drafts.close();
    };
  }, [drafts]);
  return drafts;
}
