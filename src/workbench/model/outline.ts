import type { Sources } from '../../messaging/workbench-protocol.js';
import { StepPath } from '../../steps/state/step-path.js';
import { resolveLimits } from '../../templates/limits.js';
import type { Body, StepDefinition, WorkflowDefinition } from '../../workflow/definition.js';
import type { Problem } from '../../workflow/errors.js';
import { Lookups, Registry } from '../../workflow/files/registry.js';
import { loadRoot } from '../../workflow/load/load-root.js';
import { jumpsOf, prerequisitesOf } from '../../workflow/load/step-flow.js';
import { Problems } from '../../workflow/problems/problems.js';

/** What runs one after another, by dependencies, or each on its own. */
type Flow = 'sequence' | 'parallel' | 'alone';

/** The workflow or one of its steps, with the steps inside it. */
export interface OutlineNode {
  /** Its path in a run, without attempts, elements and visits. Empty for the workflow. */
  id: string;
  /** Why it runs, unless that is its turn: `else`, `undo`, the value of its case. */
  role?: string;
  step?: StepDefinition;
  /** The workflow whose file it is written in, or that included that file as steps. */
  workflow: WorkflowDefinition;
  parent?: OutlineNode;
  flow: Flow;
  members: OutlineNode[];
  /** Steps that are not part of the body: else, catch, compensation, reminders, `onFailure`. */
  asides: OutlineNode[];
}

export interface Outline {
  /** Missing if the text is not even YAML. */
  root?: OutlineNode;
  nodes: Map<string, OutlineNode>;
  /** The paths of the files that it was read from. */
  files: string[];
  /** What the engine accepts, but only with a warning. */
  warnings: Problem[];
}

/** The id of the node of the step that ran at that path. */
export function nodeIdOf(path: StepPath | string): string {
  const { segments } = (typeof path === 'string' ? StepPath.parse(path) : path).without('attempt', 'pass');
  return StepPath.of(segments.map((segment) => ({ ...segment, visit: 1 }))).text;
}

class WarningCollector extends Problems {
  readonly found: Problem[] = [];

  override add(severity: 'error' | 'warning', problem: Problem): void {
    if (severity === 'warning') this.found.push(problem);
  }
}

type Member = [step: StepDefinition | undefined, role?: string];

function membersOf(body: Body | undefined): [Flow, Member[]] {
  const all = (steps: StepDefinition[]) => steps.map((step): Member => [step]);
  switch (body?.kind) {
    case 'group':
      return ['sequence', all(body.steps)];
    case 'external':
      return ['sequence', all(body.workflow.steps)];
    case 'parallel':
      return ['parallel', all(body.steps)];
    case 'foreach':
    case 'repeat':
      return ['alone', [[body.step]]];
    case 'switch':
      return [
        'alone',
        [
          ...[...body.cases].map(([value, step]): Member => [step, `case ${value}`]),
          [body.otherwise, 'default'],
        ],
      ];
    default:
      return ['alone', []];
  }
}

/** Reads the file at `path` with the engine's own loader, which gives what it can of an invalid draft too. */
export function outlineOf(path: string, { files, options }: Sources): Outline {
  const registry = new Registry();
  for (const file of files) registry.addFile(file.path, file.text);
  const problems = new WarningCollector();
  const session = { lookups: new Lookups(registry), problems, limits: resolveLimits({ fileSize: Infinity }) };
  const file = session.lookups.file(path, []);
  let definition: WorkflowDefinition | undefined;
  try {
    definition = file && loadRoot(file, options, session);
  } catch {
    // The worker reports it, and the editor has to stay.
  }
  const nodes = new Map<string, OutlineNode>();

  type Place = Pick<OutlineNode, 'role' | 'step' | 'workflow' | 'parent'>;
  const add = (path: StepPath, place: Place, body: Body | undefined) => {
    const { step, workflow } = place;
    const included = body?.kind === 'external' ? body.workflow : undefined;
    const [flow, members] = membersOf(body);
    const node: OutlineNode = { ...place, id: path.text, flow, members: [], asides: [] };
    nodes.set(node.id, node);
    const addAll = (list: Member[], kind: 'step' | 'handler', owner = workflow) =>
      list.flatMap(([inner, role]) =>
        inner
          ? add(path[kind](inner.name), { role, step: inner, workflow: owner, parent: node }, inner.body)
          : [],
      );
    const reminders =
      body?.kind === 'waitFor' ? body.reminders.map((one): Member => [one.step, 'reminder']) : [];
    node.members = addAll(members, 'step', included);
    node.asides = [
      ...addAll([...reminders, [step?.else, 'else'], [step?.catch, 'catch']], 'step'),
      ...addAll([[step?.compensate, 'undo']], 'handler'),
      ...addAll([[included?.onFailure, 'on failure']], 'handler', included),
    ];
    return node;
  };
  const root =
    definition && add(StepPath.root, { workflow: definition }, { kind: 'external', workflow: definition });
  return { root, nodes, files: session.lookups.files.map((one) => one.path), warnings: problems.found };
}

/** The steps beside this one that come before it: the earlier ones of a list, or those that it depends on in a `parallel`. */
export function stepsBefore({ step, parent }: OutlineNode): StepDefinition[] {
  const steps = parent?.members.map((member) => member.step as StepDefinition) ?? [];
  if (!step || !steps.includes(step) || parent?.flow === 'alone') return [];
  if (parent?.flow === 'sequence') return steps.slice(0, steps.indexOf(step));
  const names = prerequisitesOf(step, steps);
  return steps.filter((other) => other !== step && names.has(other.name));
}

export interface Edge {
  from: OutlineNode;
  to: OutlineNode;
  isJump: boolean;
}

/** The ways from one of a node's members to another. */
export function edgesOf({ flow, members }: OutlineNode): Edge[] {
  const named = ({ name }: { name: string }) => members.filter(({ step }) => step?.name === name);
  return members.flatMap((node, index) => {
    const step = node.step as StepDefinition;
    if (flow === 'parallel')
      return step.dependsOn.flatMap(named).map((from) => ({ from, to: node, isJump: false }));
    if (flow === 'alone') return [];
    const next = step.body?.kind === 'goto' && !step.condition ? undefined : members[index + 1];
    const targets = new Set([...(next ? [next] : []), ...jumpsOf(step).flatMap(named)]);
    return [...targets].map((to) => ({ from: node, to, isJump: to !== next }));
  });
}
