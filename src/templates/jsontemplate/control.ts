import { entry, MOST_CHAINED } from '../sites.js';
import type { Node, NodeOf } from './ast.js';
import {
  type Code,
  followedBy,
  interruptsOf,
  LEAVES_LOOP,
  NO_VALUE,
  orElse,
  plain,
  RETURNS,
  type Run,
  WAITS,
  withoutValue,
} from './code.js';
import type { Frame } from './frame.js';
import { BREAK, CONTINUE, Interrupt, pace, resultOf, whenSettled, withValue } from './interrupts.js';
import { type Scope, syntaxError } from './scope.js';

/**
 * The value of a sequence is that of its last statement that has one. With `threads`, each statement has
 * that value as its context: in a path, the original keeps both in one variable.
 */
export function compileStatements(statements: Node[], scope: Scope, threads: boolean): Code {
  const codes = statements.map((statement) => scope.statement(statement, threads));
  if (codes.length === 1) return codes[0] as Code;
  const runs = codes.map(({ run }) => entry(run));
  const interrupts = interruptsOf(codes);
  const mayHaveNoValue = codes.every((code) => code.mayHaveNoValue);
  if (!interrupts && !threads && runs.length > 0 && runs.length <= MOST_CHAINED) {
    return { run: runs.reduce(bothStatements), interrupts, mayHaveNoValue };
  }
  const resume = (outcome: unknown, from: number, last: unknown, context: unknown, frame: Frame) =>
    withValue(outcome, (value) => runFrom(from, value === NO_VALUE ? last : value, context, frame));
  const runFrom = (from: number, before: unknown, context: unknown, frame: Frame): unknown => {
    let last = before;
    for (let index = from; index < runs.length; index++) {
      const value = (runs[index] as Run)(threads && last !== NO_VALUE ? last : context, frame);
      if (interrupts && value instanceof Interrupt) return resume(value, index + 1, last, context, frame);
      if (value !== NO_VALUE) last = value;
    }
    return last;
  };
  return {
    run: (context, frame) => runFrom(0, NO_VALUE, context, frame),
    interrupts,
    mayHaveNoValue,
  };
}

function bothStatements(first: Run, second: Run): Run {
  return entry((context, frame) => {
    const before = first(context, frame);
    const value = second(context, frame);
    return value === NO_VALUE ? before : value;
  });
}

/** The statements of a function, or of `(a; b)`, which `return` leaves as it would a function. */
export function compileBody(body: Node, scope: Scope): Code {
  const code = orElse(scope.statement(body), () => undefined);
  if (code.interrupts & LEAVES_LOOP)
    throw syntaxError('break and continue cannot leave a function or a (a; b) block');
  if (!(code.interrupts & RETURNS)) return code;
  const { run } = code;
  return {
    run: (context, frame) => whenSettled(run(context, frame), resultOf),
    interrupts: code.interrupts & WAITS,
  };
}

export function compileConditional(node: NodeOf<'conditional_expr'>, scope: Scope, threads: boolean): Code {
  const test = scope.expression(node.if);
  const compileBranch = (branch: Node) => scope.inBlock(branch, (inner) => inner.statement(branch, threads));
  const whenTrue = compileBranch(node.then);
  const whenFalse = node.else ? compileBranch(node.else) : plain(() => undefined);
  const { run: runTrue } = whenTrue;
  const { run: runFalse } = whenFalse;
  const { run } = scope.combine([test], (runs) => {
    const [isTrue] = runs as [Run];
    return (context, frame) => (isTrue(context, frame) ? runTrue(context, frame) : runFalse(context, frame));
  });
  return {
    run,
    interrupts: interruptsOf([test, whenTrue, whenFalse]),
    mayHaveNoValue: whenTrue.mayHaveNoValue || whenFalse.mayHaveNoValue,
  };
}

export function compileLoop(node: NodeOf<'loop_expr'>, outer: Scope): Code {
  const init = node.init ? outer.statement(node.init) : plain(() => undefined);
  const scope = outer.block([node.update, node.test, node.body]);
  const update = node.update ? scope.statement(node.update) : plain(() => undefined);
  const test = node.test ? scope.expression(node.test) : plain(() => true);
  const body = scope.statement(node.body);
  const runBody = entry(body.run);
  const firstPass = followedBy(test, (goesOn, context, frame) => (goesOn ? runBody(context, frame) : BREAK), [
    body,
  ]);
  const runFirstPass = entry(firstPass.run);
  const laterPass = followedBy(update, (_value, context, frame) => runFirstPass(context, frame), [firstPass]);
  const runLaterPass = entry(laterPass.run);
  const { canPause } = outer;

  const resume = (outcome: Interrupt, context: unknown, frame: Frame) =>
    whenSettled(outcome, (settled) => {
      if (settled === BREAK) return NO_VALUE;
      return settled instanceof Interrupt && settled !== CONTINUE
        ? settled
        : loop(runLaterPass, context, frame);
    });
  const loop = (first: Run, context: unknown, frame: Frame): unknown => {
    for (let pass = first; ; pass = runLaterPass) {
      const outcome = pass(context, scope.enter(frame));
      if (outcome instanceof Interrupt && outcome !== CONTINUE) {
        frame.run.spend(1);
        return resume(outcome, context, frame);
      }
      const pause = pace(frame, canPause);
      if (pause) return resume(pause, context, frame);
    }
  };
  const { run } = followedBy(init, (_value, context, frame) => loop(runFirstPass, context, frame));
  const interrupts = init.interrupts | (laterPass.interrupts & ~LEAVES_LOOP) | (canPause ? WAITS : 0);
  return withoutValue({ run, interrupts });
}

export function compileLoopControl({ control }: NodeOf<'loop_control_expr'>): Code {
  const interrupt = control === 'break' ? BREAK : CONTINUE;
  return { run: () => interrupt, interrupts: LEAVES_LOOP };
}

export function compileReturn({ value }: NodeOf<'return_expr'>, scope: Scope): Code {
  const result = value ? scope.expression(value) : plain(() => undefined);
  const { run } = followedBy(result, (returned) => new Interrupt(returned));
  return { run, interrupts: result.interrupts | RETURNS };
}

export function compileThrow({ value }: NodeOf<'throw_expr'>, scope: Scope): Code {
  return followedBy(scope.expression(value), (thrown) => {
    throw thrown;
  });
}
