import type { Body, StepDefinition, TemplateText } from '../../workflow/definition.js';
import type { Key } from '../../workflow/files/source.js';
import type { Outline, OutlineNode } from './outline.js';

/**
 * What a template takes for its input: what its step is `given`, what the `body` gets after `inputTemplate` and
 * `loopOverInput`, an `item` of that, or the output of a `pass`. After a `failure` it takes what the step was given.
 */
type Stage = 'given' | 'body' | 'item' | 'pass' | 'failure';

export interface TemplateUse {
  template: TemplateText;
  stage: Stage;
  isCondition?: boolean;
  mayBeMappings?: boolean;
}

export interface TemplateSite extends TemplateUse {
  node: OutlineNode;
}

/** The keys that lead to a template in a file. A template file has none. */
export interface TemplateAddress {
  file: string;
  keys: Key[];
}

const use = (template: TemplateText | undefined, stage: Stage, more?: Partial<TemplateUse>): TemplateUse[] =>
  template ? [{ template, stage, ...more }] : [];
const test = (template: TemplateText | undefined, stage: Stage) =>
  use(template, stage, { isCondition: true });

function usesIn(body: Body | undefined, mayBeMappings: boolean): TemplateUse[] {
  switch (body?.kind) {
    case 'template':
      return use(body.template, 'body', { mayBeMappings });
    case 'batches':
      return body.batches.flatMap(({ filter, map }) => [...test(filter, 'item'), ...use(map, 'item')]);
    case 'switch':
      return use(body.on, 'body');
    case 'foreach':
      return use(body.items, 'body');
    case 'repeat':
      return test(body.test, 'pass');
    case 'sleepUntil':
      return use(body.until, 'body');
    case 'waitFor':
      return use(body.promptTemplate, 'body');
    default:
      return [];
  }
}

/** The templates of a step itself, without those of the steps inside it. */
export const templatesOf = (step: StepDefinition): TemplateUse[] => [
  ...test(step.condition, 'given'),
  ...use(step.inputTemplate, 'given', { mayBeMappings: step.mappings }),
  ...test(step.loopCondition, 'body'),
  ...usesIn(step.body, step.mappings),
  ...test((step.retry ?? step.defaults.retry)?.when, 'failure'),
];

export function sitesOf({ nodes }: Outline): TemplateSite[] {
  return [...nodes.values()].flatMap((node) =>
    (node.step ? templatesOf(node.step) : use(node.workflow.runs?.key, 'body')).map((one) => ({
      ...one,
      node,
    })),
  );
}

/** Of a template that several steps share, its first use. */
export function findSite(outline: Outline, { file, keys }: TemplateAddress): TemplateSite | undefined {
  const wanted = keys.join('\n');
  return sitesOf(outline).find(
    ({ template: { field } }) => field.source.file === file && field.path.join('\n') === wanted,
  );
}
