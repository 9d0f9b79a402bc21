import { looper } from '../sites.js';
import type { Node, NodeOf, PathOptions } from './ast.js';
import { type Code, WAITS } from './code.js';
import type { Frame } from './frame.js';
import { Interrupt, pace, type Wait, withValue } from './interrupts.js';
import { compilePart } from './path-parts.js';
import type { Scope } from './scope.js';

/** Takes what one part matched through the parts after it. Returns nothing, or an `Interrupt`. */
type Descend = (value: unknown, frame: Frame, matches: unknown[]) => unknown;

const collectMatch: Descend = (value, frame, matches) => {
  // Not `push`, which stays a call once it has met lists of several kinds.
  matches[matches.length] = value;
  frame.run.checkLength(matches.length);
};

/** A path whose every part runs for each item of what the part before matched. It takes the root as its context. */
export function compileRichPath(node: NodeOf<'path'>, scope: Scope): Code {
  const { descend, interrupts } = compileFrom(node.parts, node.options ?? {}, scope);
  const finish = (_outcome: unknown, matches: unknown[]) =>
    node.returnAsArray || matches.length > 1 ? matches : matches[0];
  return {
    interrupts,
    run: (root, frame) => {
      const matches: unknown[] = [];
      const outcome = descend(root, frame, matches);
      return outcome ? withValue(outcome, finish, matches) : finish(outcome, matches);
    },
  };
}

/** Index filters and `[*]` look at an array as a whole, as does any part after `[]`. */
function takesWholeArray(part: Node, options: PathOptions): boolean {
  if (part.type === 'object_filter_expr' && part.filter.type === 'all_filter_expr') return true;
  return part.type === 'array_filter_expr' || options.toArray === true;
}

function compileFrom(
  parts: Node[],
  options: PathOptions,
  outer: Scope,
): { descend: Descend; interrupts: number } {
  const [part, ...rest] = parts;
  if (!part) return { descend: collectMatch, interrupts: 0 };
  const names = [options.item, options.index].filter((name) => name !== undefined);
  const scope = outer.block(
    parts.map((later, index) => (index === 0 ? later : hideDefinitions(later))),
    names,
  );
  const slotOf = (name: string | undefined) =>
    name === undefined ? -1 : (scope.find(name)?.index as number);
  const itemSlot = slotOf(options.item);
  const indexSlot = slotOf(options.index);
  const hasVariables = names.length > 0 || scope.frameOwner === scope;
  const { run: select, interrupts } = compilePart(part, scope);
  const { descend: next, interrupts: laterInterrupts } = compileFrom(rest, part.options ?? {}, scope);

  const { canPause } = scope;

  const proceed: Descend = (value, frame, matches) =>
    value === undefined || value === null ? undefined : next(value, frame, matches);
  const match = (item: unknown, _index: number, frame: Frame, matches: unknown[]) => {
    const value = select(item, frame);
    if (interrupts && value instanceof Interrupt) return withValue(value, proceed, frame, matches);
    return value === undefined || value === null ? undefined : next(value, frame, matches);
  };
  const bindAndMatch: typeof match = (item, index, outerFrame, matches) => {
    const frame = scope.enter(outerFrame);
    if (itemSlot >= 0) frame.slots[itemSlot] = item;
    if (indexSlot >= 0) frame.slots[indexSlot] = index;
    return match(item, index, frame, matches);
  };
  const visit = hasVariables ? bindAndMatch : match;
  const resume = (
    outcome: unknown,
    items: unknown[],
    from: number,
    frame: Frame,
    matches: unknown[],
  ): unknown => withValue(outcome, () => visitFrom(items, from, frame, matches));
  const visitAndPace: typeof visit = (item, index, frame, matches) => {
    const pause = pace(frame, canPause);
    return pause ? visitLater(pause, item, index, frame, matches) : visit(item, index, frame, matches);
  };
  const visitLater = (pause: Wait, ...args: Parameters<typeof visit>) =>
    withValue(pause, () => visit(...args));
  const visitFrom = looper(visitAndPace, resume);

  const visitEach: Descend = (value, frame, matches) => {
    if (Array.isArray(value)) return visitFrom(value, 0, frame, matches);
    if (value === undefined || value === null) throw new TypeError(`A rich path cannot start from ${value}`);
    return visit(value, 0, frame, matches);
  };
  const visitWhole: Descend = (value, frame, matches) => visit(asList(value), 0, frame, matches);
  return {
    descend: takesWholeArray(part, options) ? visitWhole : visitEach,
    interrupts: interrupts | laterInterrupts | (canPause ? WAITS : 0),
  };
}

/** Later parts have scopes of their own, but a function in one of them can keep this part's variables. */
function hideDefinitions(part: Node): Node {
  return { type: 'function_expr', block: true, body: part };
}

export function asList(value: unknown): unknown {
  return value === undefined || value === null || Array.isArray(value) ? value : [value];
}
