import { HOST_CALL_WORK } from '../budget.js';
import type { Dictionary } from '../values.js';
import { BINDINGS_ROOT, INPUT_ROOT, type NodeOf } from './ast.js';
import { type Code, feed, type Run } from './code.js';
import type { Frame } from './frame.js';
import { compileList } from './literals.js';
import { isHidden, requireMember } from './members.js';
import type { Scope } from './scope.js';
import { standardFunction } from './standard-functions.js';
import { compileName } from './variables.js';

type Call = (target: unknown, args: unknown[], frame: Frame) => unknown;

/** A native method cannot be stopped half way, so it is charged by the size of what it made. */
function account(result: unknown, receiver: unknown, { run }: Frame): unknown {
  const length = Math.max(
    Array.isArray(result) ? result.length : 0,
    Array.isArray(receiver) ? receiver.length : 0,
  );
  run.checkLength(length);
  run.spend(HOST_CALL_WORK + Math.min(length >> 4, HOST_CALL_WORK));
  return result;
}

function notAFunction(label: string): never {
  throw new TypeError(`${label.replace(BINDINGS_ROOT, '$').replace(INPUT_ROOT, '^')} is not a function`);
}

function compileMethod(name: string, label: string): Call {
  const standard = standardFunction(name);
  const isGuarded = isHidden(name);
  return (receiver, args, frame) => {
    const isUnusual = isGuarded || receiver === undefined || receiver === null;
    const method = isUnusual ? requireMember(receiver, name) : (receiver as Dictionary)[name];
    if (typeof method === 'function') return account(method.apply(receiver, args), receiver, frame);
    return standard ? account(standard(receiver, args[0]), receiver, frame) : notAFunction(label);
  };
}

function compilePlainCall(label: string, constructs: boolean): Call {
  return (callee, args, frame) => {
    if (typeof callee !== 'function') notAFunction(label);
    return account(constructs ? Reflect.construct(callee, args) : callee(...args), undefined, frame);
  };
}

export function compileCall({ object, parent, id, args }: NodeOf<'function_call_expr'>, scope: Scope): Code {
  if (object) {
    const target = scope.expression(object);
    const call = id ? compileMethod(id, `.${id}`) : compilePlainCall('The value', false);
    // As in the original, `.` in the arguments is the receiver, and a missing receiver skips the call.
    const { run, interrupts } = scope.combine(
      [compileList(args, scope)],
      ([readArgs]) =>
        (receiver, frame) =>
          call(receiver, (readArgs as Run)(receiver, frame) as unknown[], frame),
    );
    const callIfPresent: Run = (receiver, frame) =>
      receiver === undefined || receiver === null ? receiver : run(receiver, frame);
    return feed(target, { run: callIfPresent, interrupts });
  }
  const name = parent ?? (id as string).slice('new '.length);
  const method = parent && id;
  const list = compileList(args, scope);
  const readTarget = compileName(name, scope, method);
  const call = method ? compileMethod(method, `${name}.${method}`) : compilePlainCall(name, !parent);
  return scope.combine([list], ([readArgs]) => (context, frame) => {
    const values = (readArgs as Run)(context, frame) as unknown[];
    return call(readTarget(context, frame), values, frame);
  });
}
