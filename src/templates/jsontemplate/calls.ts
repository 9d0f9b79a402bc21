import { type Budget, HOST_CALL_WORK } from '../budget.js';
import { entry, reader } from '../sites.js';
import { throwUnbound } from '../unbound.js';
import { announceCall, type Watcher } from '../watcher.js';
import { BINDINGS_ROOT, INPUT_ROOT, type Node, type NodeOf } from './ast.js';
import { type Code, feed, type Run } from './code.js';
import type { Frame } from './frame.js';
import { compileList } from './literals.js';
import { isHidden, requireMember } from './members.js';
import type { Scope } from './scope.js';
import { wholeBinding } from './simple-path.js';
import { sizeCheckFor } from './size-checks.js';
import { standardFunction } from './standard-functions.js';
import { compileName } from './variables.js';

type Call = (target: unknown, args: unknown[], frame: Frame) => unknown;

/** A native method cannot be stopped half way, so it is charged by the size of what it made. */
function account(result: unknown, receiver: unknown, { run }: Frame): unknown {
  if (Array.isArray(result)) accountForArray(result, run);
  else run.checkText(result);
  if (Array.isArray(receiver)) accountForArray(receiver, run);
  run.spend(HOST_CALL_WORK);
  return result;
}

function accountForArray({ length }: unknown[], run: Budget): void {
  run.checkLength(length);
  run.spend(Math.min(length >> 4, HOST_CALL_WORK));
}

function notAFunction(label: string): never {
  const written = label.replace(BINDINGS_ROOT, '$').replace(INPUT_ROOT, '^');
  throwUnbound(new TypeError(`${written} is not a function`), { written });
}

/** Gives what the method is to have as `this`. For a binding, that is all the bindings. */
function announceMethod(method: unknown, receiver: unknown, args: unknown[], { run }: Frame): unknown {
  const watcher = run.watcher as Watcher;
  const isBinding = receiver === run.bindings;
  announceCall(watcher, method, isBinding ? undefined : receiver, args);
  if (!isBinding) return receiver;
  run.guardedBindings ??= watcher.guard(run.bindings);
  return run.guardedBindings;
}

interface Method {
  call: Call;
  /** The commonest call, which needs no list of arguments. */
  callWithOne(receiver: unknown, argument: unknown, frame: Frame): unknown;
}

function compileMethod(name: string, label: string): Method {
  // The bindings are no list, so `$.max()` is a binding that is missing.
  const standard =
    label === `${BINDINGS_ROOT}.${name}` && name !== 'keys' ? undefined : standardFunction(name);
  const read = isHidden(name) ? (receiver: unknown) => requireMember(receiver, name) : reader(name);
  const checkSize = sizeCheckFor(name);
  const callWithCare = (method: unknown, receiver: unknown, args: unknown[], frame: Frame) => {
    if (typeof method !== 'function') {
      requireMember(receiver, name);
      return standard ? standard(receiver, args[0]) : notAFunction(label);
    }
    checkSize?.(receiver, args, frame.run);
    return method.apply(frame.run.watcher ? announceMethod(method, receiver, args, frame) : receiver, args);
  };
  return {
    call: (receiver, args, frame) =>
      account(callWithCare(read(receiver), receiver, args, frame), receiver, frame),
    callWithOne(receiver, argument, frame) {
      const method = read(receiver);
      const isUsual = typeof method === 'function' && !checkSize && !frame.run.watcher;
      const result = isUsual
        ? method.call(receiver, argument)
        : callWithCare(method, receiver, [argument], frame);
      return account(result, receiver, frame);
    },
  };
}

function compilePlainCall(label: string, constructs: boolean): Call {
  return (callee, args, frame) => {
    if (typeof callee !== 'function') notAFunction(label);
    if (frame.run.watcher) announceCall(frame.run.watcher, callee, undefined, args);
    return account(constructs ? Reflect.construct(callee, args) : callee(...args), undefined, frame);
  };
}

/** `$.text` of `$.text.shout()`. Any other receiver goes unnamed. */
function ownerLabel(object: Node): string {
  const binding = wholeBinding(object);
  return binding === undefined ? '' : `$.${binding}`;
}

export function compileCall({ object, parent, id, args }: NodeOf<'function_call_expr'>, scope: Scope): Code {
  if (object) {
    const target = scope.expression(object);
    const call = id
      ? compileMethod(id, `${ownerLabel(object)}.${id}`).call
      : compilePlainCall('The value', false);
    // As in the original, `.` in the arguments is the receiver, and a missing receiver skips the call.
    const { run, interrupts } = scope.combine(
      [compileList(args, scope)],
      ([readArgs]) =>
        (receiver, frame) =>
          call(receiver, (readArgs as Run)(receiver, frame) as unknown[], frame),
    );
    const callIfPresent: Run = (receiver, frame) =>
      receiver === undefined || receiver === null ? receiver : run(receiver, frame);
    return feed(target, { run: entry(callIfPresent), interrupts });
  }
  const name = parent ?? (id as string).slice('new '.length);
  const method = parent && id;
  const only = method && args.length === 1 && args[0]?.type !== 'spread_expr' ? args[0] : undefined;
  const operand = only ? scope.expression(only) : compileList(args, scope);
  const readTarget = compileName(name, scope);
  const call = method
    ? compileMethod(method, `${name}.${method}`)[only ? 'callWithOne' : 'call']
    : compilePlainCall(name, !parent);
  return scope.combine([operand], (runs) => {
    const [readOperand] = runs as [Run];
    return entry((context, frame) => {
      const given = readOperand(context, frame) as unknown[];
      return call(readTarget(context, frame), given, frame);
    });
  });
}
