import { childrenOf, type Node, type NodeOf } from './ast.js';
import type { Evaluate, Variable } from './frame.js';
import { Unsupported } from './unsupported.js';

type Compiler = (node: Node, scope: Scope) => Evaluate;

/** The `:=` nodes that write to the frame in which these statements run. */
export function bindsIn(statements: Node[]): NodeOf<'bind'>[] {
  return statements.flatMap((node) => {
    if (node.predicate || node.group) return [];
    const isTransparent = ['bind', 'binary', 'condition', 'function', 'apply', 'lambda'].includes(node.type);
    if (!isTransparent || (node.type === 'lambda' && !node.thunk)) return [];
    return [...(node.type === 'bind' ? [node] : []), ...bindsIn(childrenOf(node))];
  });
}

/** The compile-time side of a `Frame`: which variable lives in which slot. */
export class Scope {
  readonly names: string[];
  private readonly binds: NodeOf<'bind'>[];
  /** Variables that certainly have a value in the code that is compiled from now on. */
  private readonly bound: Set<string>;

  private constructor(
    /** Compiles a child node. It is handed down so that the node kinds need not import each other. */
    private readonly compiler: Compiler,
    private readonly parent: Scope | undefined,
    names: string[],
    body: Node[],
    private readonly isCall = false,
  ) {
    this.binds = bindsIn(body);
    this.bound = new Set(isCall ? names : []);
    this.names = [...names];
    for (const { lhs } of this.binds) if (!this.names.includes(lhs.value)) this.names.push(lhs.value);
  }

  /** The outermost scope gains a slot for each name that nothing inside defines: bindings and built-ins. */
  static root(compiler: Compiler, tree: Node): Scope {
    return new Scope(compiler, undefined, [], [tree]);
  }

  block(statements: Node[]): Scope {
    return new Scope(this.compiler, this, [], statements);
  }

  call(parameters: string[], body: Node): Scope {
    return new Scope(this.compiler, this, parameters, [body], true);
  }

  tuple(names: string[]): Scope {
    return new Scope(this.compiler, this, names, []);
  }

  /** For code that is compiled later, and is handed the values of all its variables. */
  detached(names: string[]): Scope {
    return new Scope(this.compiler, undefined, names, []);
  }

  compile(node: Node): Evaluate {
    return this.compiler(node, this);
  }

  markBound(name: string): void {
    this.bound.add(name);
  }

  slotForBind(node: NodeOf<'bind'>): number {
    // There jsonata's result depends on the order in which its promises happen to settle.
    if (!this.binds.includes(node)) throw new Unsupported('":=" outside a block, in a path or a constructor');
    return this.names.lastIndexOf(node.lhs.value);
  }

  hopsToCall(): number {
    return this.isCall || !this.parent ? 0 : 1 + this.parent.hopsToCall();
  }

  /** A binding or built-in, whatever inner scopes have defined. */
  rootVariable(name: string, hops = 0): Variable {
    return this.parent ? this.parent.rootVariable(name, hops + 1) : this.variable(name, hops);
  }

  variable(name: string, hops = 0): Variable {
    let slot = this.names.lastIndexOf(name);
    if (slot < 0 && this.parent) return this.parent.variable(name, hops + 1);
    if (slot < 0) slot = this.names.push(name) - 1;
    return { hops, slot, outer: this.bound.has(name) ? undefined : this.parent?.variable(name, hops + 1) };
  }
}
