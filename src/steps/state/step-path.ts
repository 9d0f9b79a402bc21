/**
 * One link of a path. A `handler` deals with a failure: it is the compensation of the step before it, or the `onFailure` of
 * a workflow. A `pass` is an element or an iteration of a loop. `visit` counts the times that a step has been reached.
 */
export type Segment =
  | { kind: 'step'; name: string; visit: number }
  | { kind: 'handler'; name: string }
  | { kind: 'attempt' | 'pass'; number: number };

const STORED_SEGMENT =
  /#(?<attempt>\d+)|\[(?<pass>\d+)]|(?<joint>^|[/!])(?<name>[^/!#[~]+)(?:~(?<visit>\d+))?/g;

function write(before: string, segment: Segment): string {
  if (segment.kind === 'handler') return `${before}!${segment.name}`;
  if (segment.kind === 'step')
    return `${before && `${before}/`}${segment.name}${segment.visit > 1 ? `~${segment.visit}` : ''}`;
  return segment.kind === 'attempt' ? `${before}#${segment.number}` : `${before}[${segment.number}]`;
}

/**
 * Where in a run a step was executed. No other file writes or reads the stored form, in which
 * `group#2/each[3]/step~2!undo` has a second attempt, an element, a second visit and a compensation.
 */
export class StepPath {
  /** The whole run. */
  static readonly root = /* @__PURE__ */ new StepPath(undefined, undefined);

  /** The stored form. Two paths are the same if this is. */
  readonly text: string;

  private constructor(
    /** The path without its last segment. */
    readonly parent: StepPath | undefined,
    readonly last: Segment | undefined,
  ) {
    this.text = parent && last ? write(parent.text, last) : '';
  }

  static parse(text: string): StepPath {
    let path = StepPath.root;
    for (const { groups: { attempt, pass, joint, name = '', visit = 1 } = {} } of text.matchAll(
      STORED_SEGMENT,
    )) {
      if (attempt) path = path.attempt(Number(attempt));
      else if (pass) path = path.pass(Number(pass));
      else path = joint === '!' ? path.handler(name) : path.step(name, Number(visit));
    }
    return path;
  }

  static of(segments: Segment[]): StepPath {
    return segments.reduce((path, segment) => new StepPath(path, segment), StepPath.root);
  }

  get isRoot(): boolean {
    return !this.parent;
  }

  /** The paths of the steps, attempts and passes around this one, outermost first, and then itself. The root is left out. */
  get chain(): StepPath[] {
    return this.parent ? [...this.parent.chain, this] : [];
  }

  get segments(): Segment[] {
    return this.chain.map(({ last }) => last as Segment);
  }

  /** The path of the innermost step or handler, without the attempt or pass of it that this may go on to. */
  get innermostStep(): StepPath {
    return this.parent && this.last && 'number' in this.last ? this.parent.innermostStep : this;
  }

  /** What the innermost step is directly inside of: a step, an attempt, a pass or the root. */
  get owner(): StepPath {
    return this.innermostStep.parent ?? this;
  }

  step(name: string, visit = 1): StepPath {
    return new StepPath(this, { kind: 'step', name, visit });
  }

  handler(name: string): StepPath {
    return new StepPath(this, { kind: 'handler', name });
  }

  /** What is inside that attempt of the step. The first attempt has no segment. */
  attempt(number: number): StepPath {
    return number > 1 ? new StepPath(this, { kind: 'attempt', number }) : this;
  }

  pass(number: number): StepPath {
    return new StepPath(this, { kind: 'pass', number });
  }

  has(kind: Segment['kind']): boolean {
    return this.last?.kind === kind || this.parent?.has(kind) === true;
  }

  without(...kinds: Segment['kind'][]): StepPath {
    if (!kinds.some((kind) => this.has(kind))) return this;
    return StepPath.of(this.segments.filter(({ kind }) => !kinds.includes(kind)));
  }

  /** The path up to its first segment of that kind, or all of it if it has none. */
  before(kind: Segment['kind']): StepPath {
    return this.chain.find(({ last }) => last?.kind === kind)?.parent ?? this;
  }

  /** The segment that leads from `outer` towards this path, if this one is inside it. */
  after(outer: StepPath): Segment | undefined {
    return this.parent?.text === outer.text ? this.last : this.parent?.after(outer);
  }
}
