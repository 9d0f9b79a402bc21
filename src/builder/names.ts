import { baseNameOf } from '../workflow/files/paths.js';

/** The steps that the builder adds itself, and finds again by these names. */
export const TRIGGER = 'trigger';
export const GATHERERS = ['parallel', 'branch'];

/** A step's second use in a workflow is `id--2`, and its compensation `id--undo`. */
export const withSuffix = (name: string, suffix: string | number) => `${name}--${suffix}`;
export const withoutSuffix = (name: string) => name.replace(/--(\d+|undo)$/, '');

/** Text made fit to be a step's name. */
export const toName = (text: string) => text.replace(/\W+/g, '-').replace(/^(?![a-z])/i, 'step_');

/** Text stands for the registered workflow at that path. */
export function idOf(step: { id: string } | string): string {
  return typeof step === 'string' ? toName(baseNameOf(step)) : step.id;
}

export function checkId(id: unknown): string {
  if (typeof id !== 'string' || id !== toName(id))
    throw new TypeError(
      `An id starts with a letter and goes on with letters, digits, _ or a single -, unlike "${String(id)}"`,
    );
  if (id === TRIGGER || GATHERERS.includes(id)) throw new TypeError(`The id "${id}" is reserved`);
  return id;
}
