import type { RunEvent } from '../../runtime/types.js';
import { StepPath } from '../../steps/state/step-path.js';
import { findGiven } from '../../store/events/format.js';
import { type Dictionary, setField } from '../../values/dictionary.js';
import { nodeIdOf, type Outline, type OutlineNode, stepsBefore } from './outline.js';
import { ValueHistory } from './value-history.js';

/** What a step's templates see. */
export interface StepState {
  input: unknown;
  outputs: Dictionary;
  context: Dictionary;
  originalInput: unknown;
}

const holdsInput = (event: RunEvent | undefined): event is RunEvent =>
  event !== undefined && ('input' in event.payload || 'inputFrom' in event.payload);

/** The events of an attempt have the path of its step. */
const withoutLastAttempt = (path: StepPath) => (path.last?.kind === 'attempt' && path.parent) || path;

/** The input of the step at `path`. One that never started has none on record, so it is worked out from its owner's. */
function inputAt(path: StepPath, history: ValueHistory, outline: Outline, first: RunEvent): unknown {
  const start = path.isRoot ? first : history.last('step.started', withoutLastAttempt(path));
  if (holdsInput(start)) return history.valueOf(start);
  const node = outline.nodes.get(nodeIdOf(path));
  const { parent: loop, last } = path;
  if (loop && last?.kind === 'pass' && node?.role !== 'reminder') {
    const given = inputAt(loop, history, outline, first);
    if (node?.step?.body?.kind === 'repeat') {
      const [before] = history.completedIn(loop.pass(last.number - 1));
      return before ? history.valueOf(before) : given;
    }
    const items = history.last('step.expanded', withoutLastAttempt(loop));
    return ((holdsInput(items) ? history.valueOf(items) : given) as unknown[] | undefined)?.[last.number];
  }
  const owner = node?.parent;
  const body = owner?.step?.body;
  const isChained =
    owner?.members.includes(node as OutlineNode) &&
    (body?.kind === 'group' ? body.isChained : owner.flow === 'sequence' && node?.workflow.isChained);
  const previous = isChained && history.completedIn(path.owner).at(-1);
  if (previous) return history.valueOf(previous);
  return path.isRoot ? undefined : inputAt(path.owner, history, outline, first);
}

/** The outputs by name that `inner` sees of the steps beside it, of those that ended before the event `limit`. */
function endedBeside(inner: OutlineNode, outer: StepPath, history: ValueHistory, limit: number): Dictionary {
  const { flow, members } = inner.parent as OutlineNode;
  const steps = flow === 'parallel' ? stepsBefore(inner) : members.map(({ step }) => step);
  const seen = new Set(steps.map((step) => step?.name));
  const ended = history
    .completedIn(outer)
    .filter(({ payload, sequence }) => seen.has(payload.name) && sequence < limit);
  return Object.fromEntries(ended.map((event) => [event.payload.name, history.valueOf(event)]));
}

/** Builds `$outputs` from the workflow down to the step, as the runner does. `owner` is the path of its workflow. */
function outputsAt(path: StepPath, history: ValueHistory, { nodes }: Outline) {
  const levels: { outer: StepPath; inner: OutlineNode }[] = [];
  for (let rest = path; !rest.isRoot; rest = rest.owner) {
    const inner = nodes.get(nodeIdOf(rest));
    if (inner) levels.unshift({ outer: rest.owner, inner });
  }
  // A compensation sees the outputs as they were when its step had ended.
  const undoing = levels.findLastIndex(({ inner }) => inner.role === 'undo');
  const undone = undoing < 0 ? undefined : history.last('step.completed', levels[undoing]?.outer as StepPath);

  let outputs: Dictionary = {};
  let siblings = outputs;
  let owner = StepPath.root;
  for (const [depth, { outer, inner }] of levels.entries()) {
    const { flow, asides, step } = inner.parent as OutlineNode;
    if (undone && depth === undoing) setField(siblings, undone.payload.name, history.valueOf(undone));
    if (flow === 'alone' || (asides.includes(inner) && inner.role !== 'on failure')) continue;
    const ended = endedBeside(inner, outer, history, undone && depth < undoing ? undone.sequence : Infinity);
    if (flow === 'parallel') {
      if (inner.step?.dependsOn.length) Object.assign(siblings, { [step?.name as string]: ended }, ended);
      continue;
    }
    if (step?.body?.kind === 'group') setField(siblings, step.name, ended);
    else [outputs, owner] = [ended, outer];
    siblings = ended;
  }
  return { outputs, owner };
}

/** What a step could see when its latest attempt began, put together from the events before that. */
export function stateAt(path: string, events: RunEvent[], outline: Outline): StepState {
  const own = events.filter(({ payload }) => payload.path === path);
  const start = own.findLast(({ type }) => type === 'step.started') ?? own[0];
  const history = new ValueHistory(
    events.slice(0, (start?.sequence ?? 0) + Number(start?.type === 'step.started')),
  );
  const first = findGiven(events, 'input') as RunEvent;
  const parsed = StepPath.parse(path);
  const { outputs, owner } = outputsAt(parsed, history, outline);
  return {
    input: inputAt(parsed, history, outline, first),
    outputs,
    context: history.patched('context.changed', owner.text, {}) as Dictionary,
    originalInput: inputAt(owner, history, outline, first),
  };
}
