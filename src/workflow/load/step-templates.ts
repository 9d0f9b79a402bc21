import type { Body, StepDefinition, TemplateText, TemplateUse } from '../definition.js';

const value = (template: TemplateText | undefined, mayBeMappings = false): TemplateUse[] =>
  template ? [{ template, mayBeMappings }] : [];
const test = (template: TemplateText | undefined): TemplateUse[] =>
  template ? [{ template, isCondition: true }] : [];

function templatesOfBody(body: Body | undefined, mayBeMappings: boolean): TemplateUse[] {
  switch (body?.kind) {
    case 'template':
      return value(body.template, mayBeMappings);
    case 'batches':
      return body.batches.flatMap(({ filter, map }) => [...test(filter), ...value(map)]);
    case 'switch':
      return value(body.on);
    case 'foreach':
      return value(body.items);
    case 'repeat':
      return test(body.test);
    case 'sleepUntil':
      return value(body.until);
    case 'waitFor':
      return value(body.promptTemplate);
    default:
      return [];
  }
}

/** The templates of a step itself, without those of the steps inside it. */
export const templatesOf = (step: StepDefinition): TemplateUse[] => [
  ...test(step.condition),
  ...value(step.inputTemplate, step.mappings),
  ...test(step.loopCondition),
  ...templatesOfBody(step.body, step.mappings),
  ...test((step.retry ?? step.defaults.retry)?.when),
];
