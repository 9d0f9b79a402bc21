import { CORE_SCHEMA, load, mergeTag } from 'js-yaml';
import { type Dictionary, isRecord, toArray } from '../templates/values.js';

export interface OutlineNode {
  /** Its path in a run, without attempts, elements and visits. */
  id: string;
  name: string;
  kind: string;
}

export interface OutlineEdge {
  from: string;
  to: string;
  /** A compensation, a reminder or a jump. */
  isAside: boolean;
}

/** A workflow as a graph. It is made from whatever the text holds, since a draft is mostly invalid. */
export interface Outline {
  nodes: OutlineNode[];
  edges: OutlineEdge[];
  description: string;
  document: Dictionary;
}

const KINDS: Record<string, string> = {
  steps: 'group',
  workflowStepPath: 'step file',
  externalWorkflow: 'workflow',
  functionName: 'function',
  batches: 'batch',
  executor: 'custom',
  provider: 'custom',
};
const BODIES = [
  ...Object.keys(KINDS),
  'parallel',
  'switch',
  'foreach',
  'repeat',
  'goto',
  'sleep',
  'waitFor',
  'identity',
];
const MOST_NODES = 300;

export const nodeIdOf = (path: string) => path.replace(/[#~]\d+|\[\d+]/g, '');

const record = (value: unknown): Dictionary => (isRecord(value) ? value : {});
const records = (value: unknown) => toArray(value).filter(isRecord);

function parse(text: string): Dictionary {
  try {
    return record(load(text, { schema: CORE_SCHEMA.withTags(mergeTag) }));
  } catch {
    return {};
  }
}

export function outlineOf(text: string): Outline {
  const document = parse(text);
  const nodes: OutlineNode[] = [];
  const edges: OutlineEdge[] = [];
  const link = (sources: string[], to: string, isAside = false) =>
    edges.push(...sources.map((from) => ({ from, to, isAside })));

  const addList = (steps: unknown, prefix: string, entries: string[]) =>
    records(steps).reduce((before, step) => add(step, prefix, 'step', before, prefix), entries);

  /** Returns the nodes from which the run goes on after the step. `list` is the prefix of the siblings that a `goto` names. */
  const add = (
    step: Dictionary,
    prefix: string,
    label: string,
    before: string[],
    list: string,
    isAside = false,
  ): string[] => {
    if (nodes.length >= MOST_NODES) return [];
    const name = String(step.name ?? label);
    const id = prefix + name;
    const body = BODIES.find((key) => key in step) ?? 'template';
    const marks = [step.condition !== undefined && 'if', step.loopOverInput && 'loop', step.retry && 'retry'];
    nodes.push({ id, name, kind: [KINDS[body] ?? body, ...marks.filter(Boolean)].join(' · ') });
    link(before, id, isAside);
    const inner = (child: unknown, childLabel: string, aside = false, joint = '/') =>
      records(child).flatMap((one) => add(one, id + joint, childLabel, [id], list, aside));
    const { cases, default: otherwise, step: repeated, reminders } = record(step[body]);
    let exits = [id];
    if (body === 'steps') exits = addList(step.steps, `${id}/`, exits);
    if (body === 'parallel') exits = addParallel(records(step.parallel), id);
    if (repeated) exits = inner(repeated, 'step');
    if (body === 'switch') {
      const branches = Object.entries(record(cases)).flatMap(([value, branch], index) =>
        inner(branch, `case-${/^[\w-]+$/.test(value) ? value : index + 1}`),
      );
      exits = [...branches, ...(otherwise ? inner(otherwise, 'default') : exits)];
    }
    if (body === 'goto') link([id], list + String(step.goto), true);
    for (const [index, reminder] of records(reminders).entries())
      inner(reminder.step, `reminder-${index + 1}`, true);
    inner(step.compensate, 'compensate', true, '!');
    const goesOn = step.condition !== undefined || (body !== 'goto' && step.onComplete !== 'return');
    return [...(goesOn ? exits : []), ...inner(step.else, 'else')];
  };

  const addParallel = (steps: Dictionary[], id: string) => {
    const needs = (step: Dictionary) => toArray(step.dependsOn ?? []).map((name) => `${id}/${name}`);
    const needed = new Set(steps.flatMap(needs));
    return steps.flatMap((step) => {
      const exits = add(step, `${id}/`, 'step', needs(step).length > 0 ? needs(step) : [id], '');
      return needed.has(`${id}/${step.name}`) ? [] : exits;
    });
  };

  addList(document.steps, '', []);
  for (const handler of records(document.onFailure)) add(handler, '!', 'onFailure', [], '');
  const known = new Set(nodes.map(({ id }) => id));
  return {
    nodes,
    edges: edges.filter(({ from, to }) => known.has(from) && known.has(to)),
    description: String(document.description ?? ''),
    document,
  };
}
