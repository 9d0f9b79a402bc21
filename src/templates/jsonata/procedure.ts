import { isRecord } from '../../values/dictionary.js';
import { HOST_CALL_WORK } from '../budget.js';
import { adopt } from '../eventual.js';
import { resolveLimits } from '../limits.js';
import { announceCall } from '../watcher.js';
import type { Signature } from './ast.js';
import { fail, rethrowWithMessage } from './failure.js';
import { Evaluation, Frame } from './frame.js';
import { dataMayHaveChanged } from './lookup/changes.js';

type HostFunction = ((...args: unknown[]) => unknown) & { arity?: number };

/** A function in the form that jsonata's library and `registerFunction` give it. */
export interface Definition {
  implementation: HostFunction;
  signature?: Signature;
}

/** A function value that this compiler made. Subclasses keep their state private: a path must find no field. */
export abstract class Procedure {
  readonly #home: Frame | undefined;

  constructor(home?: Frame) {
    this.#home = home;
  }

  abstract get arity(): number;
  /** Owns `args`, and may change it. */
  abstract call(args: unknown[], context: unknown, caller: Frame): unknown;

  // These three let jsonata's library and evaluator recognise and call a function that they find in data.
  get _jsonata_function(): true {
    return true;
  }

  get implementation(): HostFunction {
    const frame =
      this.#home ?? new Frame(undefined, [], new Evaluation(resolveLimits(undefined)), 0, undefined);
    return toHostFunction(this, frame);
  }

  apply(_receiver: unknown, args: unknown[]): unknown {
    return this.implementation(...args);
  }
}

export function isFunction(value: unknown): boolean {
  return typeof value === 'function' || (isRecord(value) && value._jsonata_function === true);
}

export function arityOf(callee: unknown): number {
  const { arity } = callee as HostFunction;
  return arity ?? ((callee as Partial<Definition>).implementation ?? (callee as HostFunction)).length;
}

export function invoke(callee: unknown, args: unknown[], context: unknown, caller: Frame): unknown {
  if (callee instanceof Procedure) return callee.call(args, context, caller);
  if (!isFunction(callee)) fail('T1006');
  if (caller.run.watcher) announceCall(caller.run.watcher, callee, context, args);
  if (typeof callee === 'function') return callHost(callee as HostFunction, context, args, caller);
  const { implementation, signature } = callee as Definition;
  return callHost(implementation, caller, signature ? signature.validate(args, context) : args, caller);
}

export function callHost(callee: HostFunction, receiver: unknown, args: unknown[], caller: Frame): unknown {
  const { run } = caller;
  run.spend(HOST_CALL_WORK);
  for (let index = 0; index < args.length; index++) {
    const arg = args[index];
    if (arg instanceof Procedure) args[index] = toHostFunction(arg, caller);
  }
  // `apply` is slower than `call`, and most calls have one argument.
  const result = adopt(args.length === 1 ? callee.call(receiver, args[0]) : callee.apply(receiver, args));
  dataMayHaveChanged();
  if (result instanceof Promise) run.hostWaits++;
  return result;
}

/** As in jsonata, JavaScript gets a function of the template as an asynchronous one. */
export function toHostFunction(procedure: Procedure, caller: Frame): HostFunction {
  const call = async (...args: unknown[]) => {
    dataMayHaveChanged();
    try {
      return await procedure.call(args, null, caller);
    } catch (error) {
      return rethrowWithMessage(error);
    }
  };
  return Object.assign(call, { arity: procedure.arity });
}
