import { isObject, isRecord } from '../../values/dictionary.js';
import type { Budget } from '../budget.js';
import { writer } from '../sites.js';
import { throwUnbound } from '../unbound.js';
import { BINDINGS_ROOT, INPUT_ROOT, type Node, type NodeOf } from './ast.js';
import { type Code, feed, NO_VALUE, plain, type Run, withoutValue } from './code.js';
import type { Frame } from './frame.js';
import { globalValue, isGlobal } from './globals.js';
import {
  forbid,
  handleFailedWrite,
  isHidden,
  readMember,
  requireMember,
  toKey,
  writeMember,
} from './members.js';
import { type Scope, syntaxError, UNDEFINED_YET, type Variable } from './scope.js';
import { compileKeys, readerFor, staticKey } from './simple-path.js';

type Write = (value: unknown, frame: Frame) => void;

const readBindings: Run = (_context, frame) => frame.run.bindings;

export function compileName(name: string, scope: Scope): Run {
  if (name === INPUT_ROOT) return (_context, frame) => frame.run.input;
  if (name === BINDINGS_ROOT) return readBindings;
  // `new a.b()` and the mappings converter give a whole chain as one name.
  const [first, ...keys] = name.split('.') as [string, ...string[]];
  if (keys.length > 0) {
    const read = compileName(first, scope);
    return (context, frame) => keys.reduce(requireMember, read(context, frame));
  }
  const variable = scope.find(name);
  if (variable) return compileRead(name, variable, scope);
  if (name === 'this') return (_context, frame) => (frame.self === globalThis ? undefined : frame.self);
  if (name === 'arguments') return (_context, frame) => frame.args;
  if (isGlobal(name)) {
    const value = globalValue(name, scope.unit.clock);
    return () => value;
  }
  return (_context, { run }) => {
    if (!run.undeclared?.has(name))
      throwUnbound(new ReferenceError(`${name} is not defined`), { written: name });
    return run.undeclared.get(name);
  };
}

function compileRead(name: string, variable: Variable, scope: Scope): Run {
  const { home, index, place, isDefined } = variable;
  if (isDefined && home === scope.frameOwner) {
    return place === 'args'
      ? (_context, frame) => frame.args[index]
      : (_context, frame) => frame.slots[index];
  }
  const frameOf = scope.frameOf(home);
  // A slot can still hold the value of an earlier pass through a loop.
  const isTooEarly = !isDefined && home.callable === scope.callable;
  return (_context, frame) => {
    const value = place === 'args' ? frameOf(frame).args[index] : frameOf(frame).slots[index];
    if (isTooEarly || value === UNDEFINED_YET)
      throw new ReferenceError(`Cannot access '${name}' before initialization`);
    return value;
  };
}

function compileWrite(name: string, scope: Scope): Write {
  const variable = scope.find(name);
  if (!variable) {
    if (isGlobal(name)) return () => forbid('change a function or a global');
    return (value, { run }) => {
      run.undeclared ??= new Map();
      run.undeclared.set(name, value);
    };
  }
  const { home, index, place, isConstant, isDefined } = variable;
  const frameOf = scope.frameOf(home);
  const requireDefined = isDefined ? undefined : compileRead(name, variable, scope);
  return (value, frame) => {
    requireDefined?.(undefined, frame);
    if (isConstant) throw new TypeError('Assignment to constant variable.');
    (place === 'args' ? frameOf(frame).args : frameOf(frame).slots)[index] = value;
  };
}

export function compileDefinition(node: NodeOf<'definition_expr'>, scope: Scope): Code {
  if (node.definition !== 'let' && node.definition !== 'const') {
    throw syntaxError(`Unexpected token "${node.definition}"`);
  }
  const value = scope.expression(node.value);
  const slots = node.vars.map((name) => {
    const variable = scope.find(name) as Variable;
    variable.isDefined = true;
    return variable.index;
  });
  const [slot] = slots as [number];
  const define: Run = (result, frame) => {
    frame.slots[slot] = result;
    return result;
  };
  const destructure: Run = (source, frame) => {
    if (source === undefined || source === null) throw new TypeError(`Cannot destructure ${source}`);
    node.vars.forEach((name, position) => {
      frame.slots[slots[position] as number] = readMember(source, name);
    });
    return source;
  };
  return feed(value, plain(node.fromObject ? destructure : define));
}

export function compileIncrement({ id, op, postfix }: NodeOf<'increment'>, scope: Scope): Code {
  const read = compileName(id, scope);
  const write = compileWrite(id, scope);
  const step = op === '++' ? 1 : -1;
  return plain((context, frame) => {
    const before = Number(read(context, frame));
    write(before + step, frame);
    return postfix ? before : before + step;
  });
}

type Compound = (current: number, operand: number) => number;

const COMPOUND: Record<string, Compound> = {
  '+=': (current, operand) => current + operand,
  '-=': (current, operand) => current - operand,
  '*=': (current, operand) => current * operand,
  '/=': (current, operand) => current / operand,
};

function isInContext([first, second]: Node[]): boolean {
  const isName = (part: Node | undefined) => part?.type === 'selector' && part.prop?.type === 'id';
  return isName(first) && isName(second) && staticKey(first) === 'context';
}

type Store = (target: unknown, key: string | number, value: unknown, run: Budget) => void;

const storeAnywhere: Store = (target, key, value, run) => {
  if (run.watcher && isObject(target)) run.watcher.willChange(target);
  writeMember(target, key, value);
  if (Array.isArray(target)) run.checkLength(target.length);
};

/** `name` is the key, where that is known now. */
function compileStore(name: string | undefined): Store {
  if (name === undefined || isHidden(name)) return storeAnywhere;
  const write = writer(name, () => undefined);
  return (target, key, value, run) => {
    if (run.watcher || !isRecord(target)) return storeAnywhere(target, key, value, run);
    try {
      write(target, value, undefined, undefined);
    } catch (error) {
      handleFailedWrite(target, error);
    }
  };
}

function compileUpdate(name: string | undefined, compound: Compound, store: Store): Store {
  const read = readerFor(name);
  return (target, key, operand, run) => {
    const current = read?.(target) ?? requireMember(target, key);
    store(target, key, run.checkText(compound(current as number, operand as number)), run);
  };
}

export function compileAssignment({ path, op, value }: NodeOf<'assignment_expr'>, scope: Scope): Code {
  if (path.root === BINDINGS_ROOT && !isInContext(path.parts)) {
    throw syntaxError('Invalid assignment path: of the bindings, only $.context.name can be assigned to');
  }
  const operand = scope.expression(value);
  const compound = COMPOUND[op];
  const readRoot = compileName(path.root, scope);
  if (path.parts.length === 0) {
    const write = compileWrite(path.root, scope);
    const assign: Run = (result, frame) => {
      const value = compound
        ? frame.run.checkText(compound(readRoot(undefined, frame) as number, result as number))
        : result;
      write(value, frame);
      return NO_VALUE;
    };
    return withoutValue(feed(operand, plain(assign)));
  }
  const names = path.parts.map(staticKey);
  const keys = compileKeys(path.parts, scope).map((key, index) =>
    names[index] === undefined ? feed(plain(readRoot), key) : key,
  );
  const assignment = scope.combine([operand, ...keys], ([readOperand, ...readKeys]) => {
    const readLastKey = readKeys.pop() as Run;
    const readTarget = readKeys.reduce<Run>(
      (readOwner, readKey) => (context, frame) =>
        requireMember(readOwner(context, frame), toKey(readKey(context, frame))),
      readRoot,
    );
    const store = compileStore(names.at(-1));
    const put = compound ? compileUpdate(names.at(-1), compound, store) : store;
    return (context, frame) => {
      const result = (readOperand as Run)(context, frame);
      put(readTarget(context, frame), toKey(readLastKey(context, frame)), result, frame.run);
      return NO_VALUE;
    };
  });
  return withoutValue(assignment);
}
