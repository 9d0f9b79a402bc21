import type { Body, NameAt, StepDefinition } from '../definition.js';

/** The steps that can run in this one's place. */
export function branchesOf({ body, else: otherwise, catch: handler }: StepDefinition): StepDefinition[] {
  const cases = body?.kind === 'switch' ? [...body.cases.values(), body.otherwise] : [];
  return [...cases, otherwise, handler].filter((step) => step !== undefined);
}

/** Where a step, or one of its branches, can continue. */
export function jumpsOf(step: StepDefinition): NameAt[] {
  return [...(step.body?.kind === 'goto' ? [step.body.target] : []), ...branchesOf(step).flatMap(jumpsOf)];
}

/** The steps that run in the body's place, and so see the same outputs. */
export function innerStepsOf(body: Body | undefined): (StepDefinition | undefined)[] {
  if (body?.kind === 'switch') return [...body.cases.values(), body.otherwise];
  if (body?.kind === 'waitFor') return body.reminders.map(({ step }) => step);
  return body?.kind === 'foreach' || body?.kind === 'repeat' ? [body.step] : [];
}

/** The positions between which a `goto` can lead back, so that steps run again and see later ones' outputs. */
export function loopedRange(steps: StepDefinition[]): (index: number) => boolean {
  const names = steps.map(({ name }) => name);
  const loops = steps.flatMap((step, from) =>
    jumpsOf(step).map(({ name }) => ({ from, to: names.indexOf(name) })),
  );
  return (index) => loops.some(({ from, to }) => to <= index && index <= from);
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
