import type { RunEvent } from '../../runtime/types.js';
import { findGiven } from '../../store/events/format.js';
import { type Dictionary, setField } from '../../values/dictionary.js';
import type { StepDefinition } from '../../workflow/definition.js';
import { prerequisitesOf } from '../../workflow/load/step-flow.js';
import { nodeIdOf, type Outline, type OutlineNode } from './outline.js';
import { prefixOf, ValueHistory } from './value-history.js';

/** What a step's templates see. */
export interface StepState {
  input: unknown;
  outputs: Dictionary;
  context: Dictionary;
  originalInput: unknown;
}

const holdsInput = (event: RunEvent | undefined): event is RunEvent =>
  event !== undefined && ('input' in event.payload || 'inputFrom' in event.payload);

/** The input of the step at `path`. One that never started has none on record, so it is worked out from its owner's. */
function inputAt(path: string, history: ValueHistory, outline: Outline, first: RunEvent): unknown {
  const start = path === '' ? first : history.last('step.started', path.replace(/#\d+$/, ''));
  if (holdsInput(start)) return history.valueOf(start);
  const node = outline.nodes.get(nodeIdOf(path));
  const [, loop, number] = /^(.*)\[(\d+)]$/.exec(path) ?? [];
  if (loop !== undefined && node?.role !== 'reminder') {
    const given = inputAt(loop, history, outline, first);
    const items = history.last('step.expanded', loop.replace(/#\d+$/, ''));
    if (node?.step?.body?.kind !== 'repeat')
      return ((holdsInput(items) ? history.valueOf(items) : given) as unknown[] | undefined)?.[
        Number(number)
      ];
    const [before] = history.completedIn(`${loop}[${Number(number) - 1}]`);
    return before ? history.valueOf(before) : given;
  }
  const owner = node?.parent;
  const body = owner?.step?.body;
  const isChained =
    owner?.members.includes(node as OutlineNode) &&
    (body?.kind === 'group' ? body.isChained : owner.flow === 'sequence' && node?.workflow.isChained);
  const previous = isChained && history.completedIn(prefixOf(path)).at(-1);
  if (previous) return history.valueOf(previous);
  return path === '' ? undefined : inputAt(prefixOf(path), history, outline, first);
}

/** The outputs by name that `inner` sees of the steps beside it, of those that ended before the event `limit`. */
function endedBeside(inner: OutlineNode, prefix: string, history: ValueHistory, limit: number): Dictionary {
  const { flow, members } = inner.parent as OutlineNode;
  const steps = members.map(({ step }) => step as StepDefinition);
  const seen =
    flow === 'parallel'
      ? prerequisitesOf(inner.step as StepDefinition, steps)
      : new Set(steps.map(({ name }) => name));
  const ended = history
    .completedIn(prefix)
    .filter(({ payload, sequence }) => seen.has(payload.name) && sequence < limit);
  return Object.fromEntries(ended.map((event) => [event.payload.name, history.valueOf(event)]));
}

/** Builds `$outputs` from the workflow down to the step, as the runner does. `owner` is the path of its workflow. */
function outputsAt(path: string, history: ValueHistory, { nodes }: Outline) {
  const levels: { prefix: string; inner: OutlineNode }[] = [];
  for (let rest = path; rest !== ''; rest = prefixOf(rest)) {
    const inner = nodes.get(nodeIdOf(rest));
    if (inner) levels.unshift({ prefix: prefixOf(rest), inner });
  }
  // A compensation sees the outputs as they were when its step had ended.
  const undoing = levels.findLastIndex(({ inner }) => inner.role === 'undo');
  const undone = undoing < 0 ? undefined : history.last('step.completed', levels[undoing]?.prefix as string);

  let outputs: Dictionary = {};
  let siblings = outputs;
  let owner = '';
  for (const [depth, { prefix, inner }] of levels.entries()) {
    const { flow, asides, step } = inner.parent as OutlineNode;
    if (undone && depth === undoing) setField(siblings, undone.payload.name, history.valueOf(undone));
    if (flow === 'alone' || (asides.includes(inner) && inner.role !== 'on failure')) continue;
    const ended = endedBeside(inner, prefix, history, undone && depth < undoing ? undone.sequence : Infinity);
    if (flow === 'parallel') {
      if (inner.step?.dependsOn.length) Object.assign(siblings, { [step?.name as string]: ended }, ended);
      continue;
    }
    if (step?.body?.kind === 'group') setField(siblings, step.name, ended);
    else [outputs, owner] = [ended, prefix];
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
  const { outputs, owner } = outputsAt(path, history, outline);
  return {
    input: inputAt(path, history, outline, first),
    outputs,
    context: history.patched('context.changed', owner, {}) as Dictionary,
    originalInput: inputAt(owner, history, outline, first),
  };
}
