import type { RunEvent } from '../../runtime/types.js';
import { applyPatches, copyTree } from '../../store/patches.js';
import { type Dictionary, setField } from '../../templates/values.js';
import { prerequisitesOf } from '../../workflow/check-flow.js';
import type { StepDefinition } from '../../workflow/definition.js';
import { nodeIdOf, type Outline, type OutlineNode } from './outline.js';

/** What a step's templates see. */
export interface StepState {
  input: unknown;
  outputs: Dictionary;
  context: Dictionary;
  originalInput: unknown;
}

/** What a path starts with, up to its last `/` or `!`. */
const prefixOf = (path: string) => path.replace(/(^|[/!])[^/!]*$/, '');

/** The values in a run's events, as they were before one of them. */
class Moment {
  private readonly events: RunEvent[];

  constructor(events: RunEvent[]) {
    this.events = events;
  }

  last(type: string, path: string): RunEvent | undefined {
    return this.events.findLast((event) => event.type === type && event.payload.path === path);
  }

  /** The steps that gave an output directly inside that prefix. */
  completedIn(prefix: string): RunEvent[] {
    return this.events.filter(
      ({ type, payload: { path, goto } }) =>
        type === 'step.completed' &&
        !goto &&
        prefixOf(path) === prefix &&
        path[prefix.length] !== '!' &&
        !path.endsWith(']'),
    );
  }

  valueOf(event: RunEvent): unknown {
    const { type, payload, sequence } = this.events[event.payload.inputFrom] ?? event;
    return this.patched(
      'value.changed',
      sequence,
      type === 'step.completed' ? payload.output : payload.input,
    );
  }

  patched(type: string, of: unknown, stored: unknown): unknown {
    const changes = this.events.filter((event) => event.type === type && event.payload.of === of);
    const value = changes.length > 0 ? copyTree(stored) : stored;
    for (const { payload } of changes) applyPatches(value, payload.patches);
    return value;
  }
}

const holdsInput = (event: RunEvent | undefined): event is RunEvent =>
  event !== undefined && ('input' in event.payload || 'inputFrom' in event.payload);

/** The input of the step at `path`. One that never started has none on record, so it is worked out from its owner's. */
function inputAt(path: string, moment: Moment, outline: Outline, first: RunEvent): unknown {
  const start = path === '' ? first : moment.last('step.started', path.replace(/#\d+$/, ''));
  if (holdsInput(start)) return moment.valueOf(start);
  const node = outline.nodes.get(nodeIdOf(path));
  const [, loop, number] = /^(.*)\[(\d+)]$/.exec(path) ?? [];
  if (loop !== undefined && node?.role !== 'reminder') {
    const given = inputAt(loop, moment, outline, first);
    const items = moment.last('step.expanded', loop.replace(/#\d+$/, ''));
    if (node?.step?.body?.kind !== 'repeat')
      return ((holdsInput(items) ? moment.valueOf(items) : given) as unknown[] | undefined)?.[Number(number)];
    const [before] = moment.completedIn(`${loop}[${Number(number) - 1}]`);
    return before ? moment.valueOf(before) : given;
  }
  const owner = node?.parent;
  const body = owner?.step?.body;
  const isChained =
    owner?.members.includes(node as OutlineNode) &&
    (body?.kind === 'group' ? body.isChained : owner.flow === 'sequence' && node?.workflow.isChained);
  const previous = isChained && moment.completedIn(prefixOf(path)).at(-1);
  return previous
    ? moment.valueOf(previous)
    : path === ''
      ? undefined
      : inputAt(prefixOf(path), moment, outline, first);
}

/** What a step could see when its latest attempt began, put together from the events before that. */
export function stateAt(path: string, events: RunEvent[], outline: Outline): StepState {
  const own = events.filter(({ payload }) => payload.path === path);
  const start = own.findLast(({ type }) => type === 'step.started') ?? own[0];
  const moment = new Moment(events.slice(0, (start?.sequence ?? 0) + Number(start?.type === 'step.started')));
  const first = events[0] as RunEvent;

  // A compensation sees the outputs as they were when its step had ended.
  const trail = [path];
  while (trail[0] !== '') trail.unshift(prefixOf(trail[0] as string));
  const nodeAt = (prefix = '') => outline.nodes.get(nodeIdOf(prefix));
  const undone = trail.findLast(
    (_prefix, index) => index + 1 < trail.length && nodeAt(trail[index + 1])?.role === 'undo',
  );
  const undoneAt = undone === undefined ? undefined : moment.last('step.completed', undone);

  let outputs: Dictionary = {};
  let siblings = outputs;
  let owner = '';
  trail.slice(0, -1).forEach((prefix, index) => {
    const [node, inner] = [nodeAt(prefix), nodeAt(trail[index + 1])];
    if (!node || !inner) return;
    if (inner.role === 'undo' && undoneAt)
      setField(siblings, undoneAt.payload.name, moment.valueOf(undoneAt));
    if (node.flow === 'alone' || (node.asides.includes(inner) && inner.role !== 'on failure')) return;
    const limit = undoneAt && prefix.length < (undone as string).length ? undoneAt.sequence : Infinity;
    const steps = node.members.map(({ step }) => step as StepDefinition);
    const seen =
      node.flow === 'parallel'
        ? prerequisitesOf(inner.step as StepDefinition, steps)
        : new Set(steps.map(({ name }) => name));
    const ended = Object.fromEntries(
      moment
        .completedIn(prefix)
        .filter(({ payload, sequence }) => seen.has(payload.name) && sequence < limit)
        .map((event) => [event.payload.name, moment.valueOf(event)]),
    );
    const { name = '', body } = node.step ?? {};
    if (body?.kind === 'parallel') {
      if (seen.size > 0) Object.assign(siblings, { [name]: ended }, ended);
      return;
    }
    if (body?.kind === 'group') setField(siblings, name, ended);
    else [outputs, owner] = [ended, prefix];
    siblings = ended;
  });
  return {
    input: inputAt(path, moment, outline, first),
    outputs,
    context: moment.patched('context.changed', owner, {}) as Dictionary,
    originalInput: inputAt(owner, moment, outline, first),
  };
}
