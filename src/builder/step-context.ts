import { after, type Eventual } from '../templates/eventual.js';
import type { Dictionary } from '../templates/values.js';
import { codedError } from '../workflow/errors.js';
import type { ExecutionBindings } from '../workflow/types.js';
import type { StandardSchema, StepContext } from './types.js';

/** The value as the schema gives it back. */
export function validated(
  schema: StandardSchema | undefined,
  value: unknown,
  subject: 'input' | 'output' | 'state',
): Eventual<unknown> {
  if (!schema) return value;
  return after(schema['~standard'].validate(value), (result) => {
    if (!result.issues) return result.value;
    const reasons = result.issues.slice(0, 5).map(({ message, path = [] }) => {
      const field = path.map((part) => String(typeof part === 'object' ? part.key : part)).join('.');
      return field ? `At ${field}: ${message}` : message;
    });
    const message = `The ${subject} does not fit ${subject}Schema. ${reasons.join('. ')}`;
    throw codedError(message, `INVALID_${subject.toUpperCase()}`, subject === 'input' ? 400 : 500);
  });
}

/** What the functions of one workflow know about their place. */
export interface Surroundings {
  /** The groups that a workflow inside another stands in. */
  groups: string[];
  /** Where the output of each step is, below those groups. */
  places: Map<string, string[]>;
  stateSchema: StandardSchema | undefined;
}

export function stepContext(
  inputData: unknown,
  bindings: ExecutionBindings,
  { groups, places, stateSchema }: Surroundings,
): StepContext {
  const { context, outputs, run } = bindings;
  const outputAt = (keys: string[]) => [...groups, ...keys].reduce((level, key) => level?.[key], outputs);
  const keepState = (state: unknown) => {
    context.state = state;
  };
  return {
    ...run,
    inputData,
    getStepResult(step) {
      const id = typeof step === 'string' ? step : step.id;
      return outputAt(places.get(id) ?? [id]) as never;
    },
    getInitData: () => (places.has('trigger') ? outputAt(['trigger']) : bindings.originalInput),
    get state() {
      return context.state ?? {};
    },
    setState: (changes) =>
      after(validated(stateSchema, { ...context.state, ...(changes as Dictionary) }, 'state'), keepState),
    runtimeContext: {
      get: (key) => [context, bindings].find((source) => Object.hasOwn(source, key))?.[key],
      set: bindings.setContext,
      has: (key) => Object.hasOwn(context, key) || Object.hasOwn(bindings, key),
    },
  };
}
