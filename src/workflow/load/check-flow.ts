import type { NameAt, StepDefinition } from '../definition.js';
import { didYouMean, likelyMeant } from '../problems/nearest.js';

/** The steps that can run in this one's place. */
function branchesOf({ body, else: otherwise, catch: handler }: StepDefinition): StepDefinition[] {
  const cases = body?.kind === 'switch' ? [...body.cases.values(), body.otherwise] : [];
  return [...cases, otherwise, handler].filter((step) => step !== undefined);
}

/** Where a step, or one of its branches, can continue. */
export function jumpsOf(step: StepDefinition): NameAt[] {
  return [...(step.body?.kind === 'goto' ? [step.body.target] : []), ...branchesOf(step).flatMap(jumpsOf)];
}

function alwaysJumps(step: StepDefinition): boolean {
  const { body, condition } = step;
  const isExhaustive = body?.kind === 'goto' || (body?.kind === 'switch' && body.otherwise !== undefined);
  const canBePassed = step.onError === 'continue' || (condition && !step.else);
  return isExhaustive && !canBePassed && branchesOf(step).every(alwaysJumps);
}

function isKnown({ name, field }: NameAt, names: string[], key: string): boolean {
  if (names.includes(name)) return true;
  field.error(`${key} names "${name}", which is not a sibling step.${didYouMean(likelyMeant(name, names))}`);
  return false;
}

/** Finds unknown targets of `goto`, and the steps that no path leads to. */
export function checkJumps(steps: StepDefinition[]): void {
  const names = steps.map(({ name }) => name);
  const known = steps.flatMap(jumpsOf).map((target) => isKnown(target, names, 'goto'));
  if (known.length === 0 || known.includes(false)) return;
  const reached = new Set([0]);
  for (const index of reached) {
    const step = steps[index];
    if (!step) continue;
    for (const { name } of jumpsOf(step)) reached.add(names.indexOf(name));
    if (!alwaysJumps(step)) reached.add(index + 1);
  }
  steps.forEach((step, index) => {
    if (!reached.has(index)) step.field.error('this step is unreachable: a goto always passes it by');
  });
}

/** The positions between which a `goto` can lead back, so that steps run again and see later ones' outputs. */
export function loopedRange(steps: StepDefinition[]): (index: number) => boolean {
  const names = steps.map(({ name }) => name);
  const loops = steps.flatMap((step, from) =>
    jumpsOf(step).map(({ name }) => ({ from, to: names.indexOf(name) })),
  );
  return (index) => loops.some(({ from, to }) => to <= index && index <= from);
}

/** Finds unknown names and cycles in `dependsOn`. */
export function checkDependencies(steps: StepDefinition[]): void {
  const names = steps.map(({ name }) => name);
  const checked = new Set<StepDefinition>();
  const visit = (step: StepDefinition, trail: string[]) => {
    if (checked.has(step)) return;
    for (const dependency of step.dependsOn.filter((named) => isKnown(named, names, 'dependsOn'))) {
      const { name, field } = dependency;
      if (trail.includes(name))
        field.error(`dependsOn makes a cycle: ${[...trail.slice(trail.indexOf(name)), name].join(' -> ')}`);
      else visit(steps[names.indexOf(name)] as StepDefinition, [...trail, name]);
    }
    checked.add(step);
  };
  for (const step of steps) visit(step, [step.name]);
}

/** The names of the steps that have ended when this one of a `parallel` starts. */
export function prerequisitesOf(step: StepDefinition, siblings: StepDefinition[]): Set<string> {
  const names = new Set(step.dependsOn.map(({ name }) => name));
  for (const name of names) {
    for (const further of siblings.find((sibling) => sibling.name === name)?.dependsOn ?? [])
      names.add(further.name);
  }
  return names;
}
