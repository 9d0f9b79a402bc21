import type { RunEvent } from '../runtime/types.js';
import { applyPatches, copyTree } from '../store/patches.js';
import { type Dictionary, setField } from '../templates/values.js';
import { nodeIdOf, type Outline } from './outline.js';

const parentOf = (path: string) => path.slice(0, Math.max(path.lastIndexOf('/'), 0));

/** What a step could see when its latest attempt started, put together from the events before that. */
export function stateAt(path: string, events: RunEvent[], { nodes }: Outline) {
  const own = events.filter(({ payload }) => payload.path === path);
  const start = own.findLast(({ type }) => type === 'step.started') ?? own[0];
  const before = events.slice(0, start?.sequence);
  const patched = (type: string, of: unknown, stored: unknown) => {
    const changes = before.filter((event) => event.type === type && event.payload.of === of);
    const value = changes.length > 0 ? copyTree(stored) : stored;
    for (const { payload } of changes) applyPatches(value, payload.patches);
    return value;
  };
  const valueAt = (sequence: number) => {
    const { type, payload } = events[sequence] as RunEvent;
    return patched('value.changed', sequence, type === 'step.completed' ? payload.output : payload.input);
  };
  const inputOf = (event: RunEvent | undefined) =>
    valueAt(event?.type === 'step.started' ? (event.payload.inputFrom ?? event.sequence) : 0);

  let outputs: Dictionary = {};
  let level = outputs;
  let owner = '';
  const segments = path.split('/');
  for (const prefix of segments.map((_segment, index) => segments.slice(0, index).join('/'))) {
    const node = nodes.find(({ id }) => id === nodeIdOf(prefix));
    if (node?.kind.startsWith('workflow')) {
      outputs = {};
      [level, owner] = [outputs, prefix];
    } else if (node && /^(group|step file)/.test(node.kind)) {
      setField(level, node.name, {});
      level = level[node.name] as Dictionary;
    }
    for (const { type, payload, sequence } of before) {
      if (type === 'step.completed' && !payload.goto && parentOf(payload.path) === prefix)
        setField(level, payload.name, valueAt(sequence));
    }
  }
  const originalInput = inputOf(
    before.findLast(({ type, payload }) => type === 'step.started' && payload.path === owner),
  );
  return {
    input: inputOf(start),
    outputs,
    context: patched('context.changed', owner, {}) as Dictionary,
    originalInput,
  };
}

export type StepState = ReturnType<typeof stateAt>;
