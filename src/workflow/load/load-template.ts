import type { TemplateText } from '../definition.js';
import { readText } from '../files/read-file.js';
import type { Field } from './field.js';
import { findFile, type Loader, openFile } from './loader.js';

/** With `mayBeMappings`, a list stands for its JSON. */
export function loadTemplate(field: Field, mayBeMappings = false): TemplateText | undefined {
  const { value } = field;
  if (value === null && field.written.text)
    field.warn(
      `"${field.key}: ${field.written.text}" counts as no ${field.key}. For a template, put it in quotes.`,
    );
  // In JsonTemplate, `.inf` and `.nan` are fields.
  if (typeof value === 'number' && !Number.isFinite(value))
    return { text: field.written.text ?? String(value), field };
  if (!field.isFilled) return undefined;
  if (['string', 'number', 'boolean'].includes(typeof value)) return { text: String(value), field };
  if (mayBeMappings && Array.isArray(value)) return { text: JSON.stringify(value), field };
  return field.mustBe(
    'text (put a template that starts with { or [ in quotes, or after "|" on a line of its own)',
  );
}

export function loadTemplateFile(
  field: Field,
  loader: Loader,
  mayBeMappings: boolean,
): TemplateText | undefined {
  const file = findFile(field, loader);
  const content = file && openFile(file, readText, field.owner, loader.session);
  if (content?.value === '') return field.error(`the template file "${file?.path}" is empty`);
  return content && loadTemplate(content, mayBeMappings);
}
