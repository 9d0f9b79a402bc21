import type { StepDefinition, TemplateText } from './definition.js';
import { didYouMean, likelyMeant } from './nearest.js';

const REFERENCE = /\$\.?outputs((?:\.\w+)+)/g;

/** The steps of one list whose outputs exist at some point. */
interface Level {
  finished: Map<string, StepDefinition>;
  /** The group that is running, and how far it has come. */
  open?: { name: string; level: Level };
}

/** Finds `$outputs.name` where no step of that name has run before. */
export function checkOutputReferences(steps: StepDefinition[]): void {
  const root: Level = { finished: new Map() };

  const checkTemplate = (template: TemplateText | undefined, severity: 'error' | 'warning') => {
    for (const match of template?.text.matchAll(REFERENCE) ?? []) {
      const fault = faultOf((match[1] as string).slice(1).split('.'), root);
      if (fault)
        template?.field.report(severity, `Invalid output reference: ${match[0]}, ${fault}`, match.index);
    }
  };
  const checkStep = (step: StepDefinition, level: Level, severity: 'error' | 'warning') => {
    const { body } = step;
    const batches = body?.kind === 'batches' ? body.batches.flatMap(({ filter, map }) => [filter, map]) : [];
    const own = body?.kind === 'template' ? body.template : undefined;
    for (const template of [step.condition, step.inputTemplate, step.loopCondition, own, ...batches]) {
      checkTemplate(template, severity);
    }
    if (body?.kind === 'group') {
      const inner: Level = { finished: new Map() };
      level.open = { name: step.name, level: inner };
      // A step file may be shared by workflows with different steps, and the original does not check it.
      for (const child of body.steps) checkStep(child, inner, body.isFromFile ? 'warning' : severity);
      level.open = undefined;
    }
    if (step.else) checkStep(step.else, level, severity);
    level.finished.set(step.name, step);
  };
  for (const step of steps) checkStep(step, root, 'error');
}

function faultOf([name, ...rest]: string[], level: Level): string | undefined {
  const [member] = rest;
  if (level.open && level.open.name === name && member !== undefined) return faultOf(rest, level.open.level);
  const step = level.finished.get(name as string);
  if (!step)
    return `step is not executed yet.${didYouMean(likelyMeant(name as string, level.finished.keys()))}`;
  const isChild = step.body?.kind === 'group' && step.body.steps.some((child) => child.name === member);
  return isChild ? `the outputs of the steps in "${name}" exist only inside it.` : undefined;
}
