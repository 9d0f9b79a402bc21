import type { Clock } from '../../platform/clock.js';
import type { Reference } from '../reference.js';
import { TemplateError } from '../template-error.js';
import { definitionsIn, makesFunction, type Node } from './ast.js';
import { type Code, followedBy, interruptsOf, orElse, plain, type Run } from './code.js';
import { Frame } from './frame.js';

/** The value of a variable before its definition has run. */
export const UNDEFINED_YET = Symbol('undefined yet');

export interface Variable {
  /** The scope whose frame holds it. */
  home: Scope;
  place: 'slots' | 'args';
  index: number;
  isConstant: boolean;
  /** Whether its definition comes before the code that is being compiled. */
  isDefined: boolean;
  isUsed: boolean;
}

/**
 * `countsAsAll` is true of each path that hands `$` on, if only to an index that does not read it. That decides which steps
 * a run records, so it has to stay as it is for the runs that are stored.
 */
export type PathReference = Reference & { countsAsAll?: boolean };

/** What all scopes of one template share. */
export interface Unit {
  /** `threads` marks statements that get the value before them as their context. */
  compileNode(node: Node, scope: Scope, threads: boolean): Code;
  /** What its `Date` and `setTimeout` go by. */
  clock: Clock;
  /** Compiling fills it. */
  references: PathReference[];
}

type Kind = 'template' | 'function' | 'async function' | 'block';

export function syntaxError(message: string): TemplateError {
  return new TemplateError(message, 'SYNTAX');
}

/** The variables of one JavaScript-like block. It shares the frame around it unless a function may keep them. */
export class Scope {
  readonly frameOwner: Scope;
  /** The innermost scope that is not a block. */
  readonly callable: Scope;
  private readonly variables = new Map<string, Variable>();
  /** The slots of a new frame. It grows while the code inside is compiled. */
  private readonly blankSlots: unknown[] = [];

  constructor(
    readonly unit: Unit,
    readonly kind: Kind,
    readonly parent: Scope | undefined,
    body: (Node | undefined)[],
    names: string[] = [],
  ) {
    const definitions = definitionsIn(body);
    const isCaptured = (definitions.length > 0 || names.length > 0) && body.some(makesFunction);
    this.callable = parent && kind === 'block' ? parent.callable : this;
    this.frameOwner = parent && kind === 'block' && !isCaptured ? parent.frameOwner : this;
    for (const name of names) this.declare(name).isDefined = true;
    for (const { vars, definition } of definitions) {
      for (const name of vars) this.declare(name).isConstant = definition === 'const';
    }
  }

  /** A function may be called by synchronous code, so only the template's own loops can pause. */
  get canPause(): boolean {
    return this.callable.kind === 'template';
  }

  declare(name: string, argument?: number): Variable {
    if (this.variables.has(name)) throw syntaxError(`Identifier '${name}' has already been declared`);
    const variable: Variable = {
      home: this.frameOwner,
      place: argument === undefined ? 'slots' : 'args',
      index: argument ?? this.allocateSlot(),
      isConstant: false,
      isDefined: argument !== undefined,
      isUsed: false,
    };
    this.variables.set(name, variable);
    return variable;
  }

  /** Looks a variable up without counting that as a use of it. */
  peek(name: string): Variable | undefined {
    return this.variables.get(name) ?? this.parent?.peek(name);
  }

  find(name: string): Variable | undefined {
    const variable = this.peek(name);
    if (variable) variable.isUsed = true;
    return variable;
  }

  /** Finds, at run time, the frame of an enclosing scope. */
  frameOf(home: Scope): (frame: Frame) => Frame {
    let hops = 0;
    for (let owner = this.frameOwner; owner !== home; owner = (owner.parent as Scope).frameOwner) hops++;
    if (hops === 0) return (frame) => frame;
    if (hops === 1) return (frame) => frame.parent as Frame;
    return (frame) => {
      let found = frame;
      for (let hop = 0; hop < hops; hop++) found = found.parent as Frame;
      return found;
    };
  }

  newSlots(): unknown[] {
    return this.blankSlots.length === 0 ? this.blankSlots : this.blankSlots.slice();
  }

  block(body: (Node | undefined)[], names?: string[]): Scope {
    return new Scope(this.unit, 'block', this, body, names);
  }

  /** The frame for one pass through this block. */
  enter(outer: Frame): Frame {
    return this.frameOwner === this
      ? new Frame(outer, outer.run, this.newSlots(), outer.args, outer.self)
      : outer;
  }

  /** Compiles a node in a block of its own. */
  inBlock(node: Node, compile: (scope: Scope) => Code): Code {
    const scope = this.block([node]);
    const code = compile(scope);
    if (scope.frameOwner !== scope) return code;
    return { ...code, run: (context, frame) => code.run(context, scope.enter(frame)) };
  }

  statement(node: Node, threads = false): Code {
    return this.unit.compileNode(node, this, threads);
  }

  expression(node: Node): Code {
    return orElse(this.statement(node), () => undefined);
  }

  /**
   * Builds a node that needs the values of all its operands. If one of them can be interrupted, they are
   * first evaluated into slots, so that `build` never has to know about `await` or `return`.
   */
  combine(operands: Code[], build: (runs: Run[]) => Run): Code {
    if (!interruptsOf(operands)) return plain(build(operands.map(({ run }) => run)));
    const slots = operands.map(() => this.allocateSlot());
    const readers = slots.map(
      (slot): Run =>
        (_context, frame) =>
          frame.slots[slot],
    );
    return operands.reduceRight(
      (rest, operand, index) => {
        const slot = slots[index] as number;
        const store = (value: unknown, context: unknown, frame: Frame) => {
          frame.slots[slot] = value;
          return rest.run(context, frame);
        };
        return followedBy(operand, store, [rest]);
      },
      plain(build(readers)),
    );
  }

  private allocateSlot(): number {
    return this.frameOwner.blankSlots.push(UNDEFINED_YET) - 1;
  }
}
