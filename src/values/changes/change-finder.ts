import { isSameContent } from '../edits.js';
import { type Content, contentOf, detached, isObject, kindOf, membersOf, refill } from '../shapes.js';
import type { Author } from './author.js';
import type { ChangeLedger } from './change-ledger.js';

/** Slots that work which runs side by side may compare between two checkpoints, to learn whose change is whose. */
const SHARED_EFFORT = 20_000;

const effortOf = (content: Content) =>
  Array.isArray(content) ? content.length + 1 : content instanceof Uint8Array ? content.length >> 6 : 1;

/**
 * Finds what work has changed in place. Work says what it is about to write to, and what it hands to the host, so
 * that only those objects are compared with the history.
 */
export class ChangeFinder {
  private readonly ledger: ChangeLedger;
  private readonly open = new Set<Author>();
  /** Whose turn it is: changes to what it has touched are its own. */
  private current: Author | undefined;
  /** What closed work had handed over, and is left to the next checkpoint. */
  private readonly unchecked = new Set<object>();

  constructor(ledger: ChangeLedger) {
    this.ledger = ledger;
  }

  willChange(author: Author, target: object): void {
    const object = ArrayBuffer.isView(target) ? target.buffer : target;
    this.beginTurn(author);
    author.searched.delete(object);
    if (author.touched.has(object) || !this.ledger.kindOf(object)) return;
    if (this.open.size > 1) this.compare(object, () => this.soleHolderOf(object));
    author.touched.add(object);
  }

  /** `onUnknown` hears of the objects on the way that the history does not hold, and says whether to look inside. */
  willHand(author: Author, value: unknown, onUnknown: (object: object) => boolean): void {
    this.beginTurn(author);
    const left = [value];
    for (let next = left.pop(); next !== undefined || left.length > 0; next = left.pop()) {
      if (!isObject(next) || author.searched.has(next)) continue;
      if (this.ledger.kindOf(next)) {
        author.handed.add(next);
        author.hasNewlyHanded = true;
        continue;
      }
      author.searched.add(next);
      const kind = onUnknown(next) ? kindOf(next) : undefined;
      if (kind)
        for (const member of membersOf(contentOf(next, kind))) if (isObject(member)) left.push(member);
    }
  }

  /** The work whose turn it was has to wait, and other work may run. */
  endTurn(): void {
    const author = this.current;
    if (!author) return;
    this.current = undefined;
    this.compareTouched(author);
    if (!author.isConcurrent) return;
    if (author.hasNewlyHanded) author.reached = this.walk(author.handed, () => author, this.sharedEffort);
    author.hasNewlyHanded = false;
    this.ledger.followNew(author);
  }

  /** The work has been recorded, so its changes are to be stored. */
  close(author: Author): void {
    this.findAll(author, this.open.size > 1 ? this.sharedEffort : Infinity);
    this.open.delete(author);
    this.ledger.close(author);
  }

  /** Closes work that was done for a second time, and undoes its changes. */
  discard(author: Author): void {
    this.findAll(author, Infinity);
    for (const object of author.changed) {
      const kind = this.ledger.kindOf(object);
      if (kind)
        refill(
          object,
          kind,
          this.ledger.without(object, ({ by }) => by === author),
        );
      this.compare(object, () => author);
    }
    this.close(author);
  }

  /** Compares all that is in these objects, whoever may have changed it. */
  check(roots: Iterable<object>): void {
    this.endTurn();
    const all = this.walk(roots, (object) => this.soleHolderOf(object), Infinity);
    for (const object of all ?? []) this.ledger.expose(object);
  }

  /** Finds what open work has changed without notice, so that no later check takes that for good. */
  checkOpen(): void {
    for (const author of this.open) this.findAll(author, Infinity);
  }

  /** Leaves it to the next checkpoint to compare these objects. */
  checkLater(roots: Iterable<object>): void {
    for (const root of roots) this.unchecked.add(root);
  }

  checkWhatIsLeft(): void {
    this.endTurn();
    this.walk(this.unchecked, (object) => this.suspect(object, undefined), Infinity);
    this.unchecked.clear();
  }

  private get sharedEffort(): number {
    return SHARED_EFFORT / this.open.size;
  }

  private beginTurn(author: Author): void {
    if (this.current === author) return;
    this.endTurn();
    this.current = author;
    if (author.isOpen) this.open.add(author);
    // Whatever runs after this stretch of code may be the host's, which gives no notice.
    if (author.isConcurrent) queueMicrotask(() => this.current === author && this.endTurn());
  }

  private findAll(author: Author, effort: number): void {
    if (this.current !== author) this.endTurn();
    this.current = undefined;
    this.compareTouched(author);
    if (!this.walk(author.handed, (object) => this.suspect(object, author), effort))
      this.checkLater(author.handed);
  }

  private compareTouched(author: Author): void {
    for (const object of author.touched) this.compare(object, () => author);
    author.touched.clear();
  }

  /** A change that came without notice is taken for that author's, but the others that hold the object are in doubt. */
  private suspect(object: object, author: Author | undefined): Author | undefined {
    for (const other of this.open) {
      if (other === author || !other.mayChange(object)) continue;
      other.isSuspected = true;
      this.ledger.entangled.add(other);
    }
    return author;
  }

  private soleHolderOf(object: object): Author | undefined {
    const holders = [...this.open].filter((author) => author.mayChange(object));
    return holders.length === 1 && holders[0]?.reached ? holders[0] : this.suspect(object, undefined);
  }

  private compare(object: object, findAuthor: (object: object) => Author | undefined): Content | undefined {
    const kind = this.ledger.kindOf(object);
    if (!kind) return undefined;
    const content = contentOf(object, kind);
    if (!isSameContent(this.ledger.lastSeen(object), content))
      this.ledger.record(object, detached(content), findAuthor(object));
    return content;
  }

  /** Compares the objects and all in them, the outer ones first. Gives them, unless that takes more than `effort`. */
  private walk(roots: Iterable<object>, findAuthor: (object: object) => Author | undefined, effort: number) {
    const reached = new Set(roots);
    let left = effort;
    for (const object of reached) {
      if (!this.ledger.kindOf(object)) continue;
      left -= effortOf(this.ledger.lastSeen(object));
      if (left < 0) return undefined;
      for (const content of [
        this.compare(object, findAuthor) as Content,
        ...this.ledger.formerContents(object),
      ])
        for (const member of membersOf(content)) if (isObject(member)) reached.add(member);
    }
    return reached;
  }
}
