import type { NameAt, StepDefinition } from '../definition.js';
import { suggestionFor } from '../problems/nearest.js';
import { branchesOf, jumpsOf } from './step-flow.js';

function alwaysJumps(step: StepDefinition): boolean {
  const { body, condition } = step;
  const isExhaustive = body?.kind === 'goto' || (body?.kind === 'switch' && body.otherwise !== undefined);
  const canBePassed = step.onError === 'continue' || (condition && !step.else);
  return isExhaustive && !canBePassed && branchesOf(step).every(alwaysJumps);
}

function isKnown({ name, field }: NameAt, names: string[], key: string): boolean {
  if (names.includes(name)) return true;
  field.error(`${key} names "${name}", which is not a sibling step.${suggestionFor(name, names)}`);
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
