import { compileJsonata } from './jsonata/compile.js';
import { compileJsonTemplate, type PathType } from './jsontemplate/compile.js';
import { type Limits, resolveLimits } from './limits.js';
import { TemplateType, templateTypeOption } from './template.js';

export interface TemplateOptions {
  /** JsonTemplate unless it says otherwise. */
  templateType?: TemplateType;
  /** JsonTemplate: what `$` holds inside `{{ }}`. */
  compileTimeBindings?: Record<string, unknown>;
  /** JsonTemplate: `simple`, or `json` with `mappings`. */
  defaultPathType?: PathType;
  /** JsonTemplate: the source is a JSON list of mappings. */
  mappings?: boolean;
  limits?: Partial<Limits>;
}

export interface Template {
  evaluate(input?: unknown, bindings?: Record<string, unknown>): Promise<unknown>;
  /** The construct that makes a JSONata expression run on jsonata's slower evaluator, if there is one. */
  readonly fallback: string | undefined;
}

/** Compiles one JSONata or JsonTemplate template, to be evaluated any number of times. */
export async function compileTemplate(source: string, options: TemplateOptions = {}): Promise<Template> {
  if (typeof source !== 'string') throw new TypeError(`A template must be a string, not ${typeof source}`);
  const templateType = templateTypeOption(options.templateType);
  const limits = resolveLimits(options.limits);
  const text = source.replace(/^\uFEFF/, '');
  const { run, fallback } =
    templateType === TemplateType.JSONATA
      ? compileJsonata(text, { limits })
      : compileJsonTemplate(text, { ...options, limits, clock: undefined });
  return { evaluate: async (input, bindings) => run(input, bindings ?? {}), fallback };
}
