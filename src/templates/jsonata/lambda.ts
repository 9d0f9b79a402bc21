import { entry } from '../sites.js';
import type { NodeOf, Signature } from './ast.js';
import { compileCall } from './call.js';
import { type Evaluate, Frame, outerFrame, UNBOUND } from './frame.js';
import { takesContext } from './functions/library.js';
import { invoke, Procedure } from './procedure.js';
import type { Scope } from './scope.js';
import { Unsupported } from './unsupported.js';

/** Calls that share one JavaScript stack. Deeper ones go on from a promise, so recursion cannot overflow it. */
const CALLS_PER_STACK = 64;

export const ODD_TAIL_CALL = 'a call that ends a function and is filtered, grouped or given only the context';

interface Code {
  arity: number;
  slotCount: number;
  signature: Signature | undefined;
  body: Evaluate;
}

/** A call in tail position, handed back to the caller so that it takes no stack. */
class TailCall {
  declare readonly callee: Lambda;
  declare readonly args: unknown[];

  constructor(callee: Lambda, args: unknown[]) {
    this.callee = callee;
    this.args = args;
  }
}

class Lambda extends Procedure {
  readonly #code: Code;
  readonly #input: unknown;
  readonly #home: Frame;

  constructor(code: Code, input: unknown, home: Frame) {
    super(home);
    this.#code = code;
    this.#input = input;
    this.#home = home;
  }

  get arity(): number {
    return this.#code.arity;
  }

  call(args: unknown[], context: unknown, caller: Frame): unknown {
    const { run, depth } = caller;
    run.checkDepth(depth + 1);
    const pause = depth % CALLS_PER_STACK === CALLS_PER_STACK - 1 ? Promise.resolve() : run.pace();
    if (pause) return this.#callLater(pause, args, context, caller);
    let result = this.#enter(args, context, caller);
    while (result instanceof TailCall) {
      const pause = run.pace();
      if (pause) return result.callee.#callLater(pause, result.args, context, caller);
      result = result.callee.#enter(result.args, context, caller);
    }
    return result instanceof Promise ? Lambda.#finish(result, context, caller) : result;
  }

  #enter(args: unknown[], context: unknown, caller: Frame): unknown {
    const { arity, slotCount, signature, body } = this.#code;
    const slots = signature ? signature.validate(args, context) : args;
    for (let slot = slots.length; slot < arity; slot++) slots.push(undefined);
    for (let slot = arity; slot < slotCount; slot++) slots[slot] = UNBOUND;
    return body(this.#input, new Frame(this.#home, slots, caller.run, caller.depth + 1, context));
  }

  #callLater(pause: Promise<void>, args: unknown[], context: unknown, caller: Frame): Promise<unknown> {
    const call = pause.then(() => new TailCall(this, args));
    return Lambda.#finish(call, context, caller);
  }

  static async #finish(pending: Promise<unknown>, context: unknown, caller: Frame): Promise<unknown> {
    let result = await pending;
    while (result instanceof TailCall) {
      const pause = caller.run.pace();
      if (pause) await pause;
      result = result.callee.#enter(result.args, context, caller);
      if (result instanceof Promise) result = await result;
    }
    return result;
  }
}

export function compileLambda(node: NodeOf<'lambda'>, scope: Scope): Evaluate {
  if (node.thunk) return compileTailCall(node.body as NodeOf<'function'>, scope);
  const inner = scope.call(
    node.arguments.map((parameter) => parameter.value),
    node.body,
  );
  const body = entry(inner.compile(node.body));
  const code = {
    arity: node.arguments.length,
    slotCount: inner.names.length,
    signature: node.signature,
    body,
  };
  return (input, frame) => new Lambda(code, input, frame);
}

/** As in jsonata, a tail call has the context of the outer call, and its result is not collapsed. */
function compileTailCall(call: NodeOf<'function'>, scope: Scope): Evaluate {
  const { procedure } = call;
  const needsContext =
    call.arguments.length === 0 && procedure.type === 'variable' && takesContext(procedure.value);
  if (call.group || needsContext) throw new Unsupported(ODD_TAIL_CALL);
  const hops = scope.hopsToCall();
  return compileCall(call, scope, false, {
    tailCall: (callee, args, _input, frame) =>
      callee instanceof Lambda
        ? new TailCall(callee, args)
        : invoke(callee, args, outerFrame(frame, hops).context, frame),
  });
}
