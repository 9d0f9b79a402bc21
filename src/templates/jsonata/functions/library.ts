import jsonata from 'jsonata';
import type { Signature } from '../ast.js';
import { isTruthy } from '../coerce.js';
import type { Frame } from '../frame.js';
import { callHost, type Definition, Procedure } from '../procedure.js';
import { dataFunctions } from './data.js';
import { higherOrderFunctions } from './higher-order.js';
import { type Native, USE_LIBRARY } from './native.js';
import { patternFunctions } from './patterns.js';
import { SignatureCache } from './signature-cache.js';

/** jsonata calls the function bound to this symbol before it evaluates a node. */
export const ENTRY_HOOK = Symbol.for('jsonata.__evaluate_entry') as unknown as string;

const work = (value: unknown) => (Array.isArray(value) || typeof value === 'string' ? value.length >> 3 : 0);

class BuiltIn extends Procedure {
  readonly #library: Definition['implementation'];
  readonly #implementation: Native;
  readonly #signature: SignatureCache;

  constructor({ implementation, signature }: Definition, native: Native | undefined) {
    super();
    this.#library = implementation;
    this.#implementation = native ?? implementation;
    this.#signature = new SignatureCache(signature as Signature);
  }

  get arity(): number {
    return this.#library.length;
  }

  call(args: unknown[], context: unknown, caller: Frame): unknown {
    const validated = this.#signature.validate(args, context);
    const result = this.#implementation.apply(caller, validated as never[]);
    if (result === USE_LIBRARY) return callHost(this.#library, caller, validated, caller);
    caller.run.spend(1 + work(validated[0]) + work(result));
    if (Array.isArray(result)) caller.run.checkLength(result.length);
    return result;
  }
}

let environment: jsonata.Environment | undefined;

/** The library is not exported, but the hook is handed an environment that holds it, before the first `await`. */
function libraryDefinition(name: string): Definition | undefined {
  if (!environment) {
    const probe = jsonata('0');
    probe.assign(ENTRY_HOOK, (_node: unknown, _input: unknown, seen: jsonata.Environment) => {
      environment = seen;
    });
    void probe.evaluate(undefined);
  }
  return (environment as jsonata.Environment).lookup(name);
}

const builtIns = new Map<string, Procedure>();

export function builtIn(name: string): Procedure | undefined {
  if (!builtIns.has(name)) {
    const definition = libraryDefinition(name);
    if (!definition) return undefined;
    const natives = [dataFunctions, higherOrderFunctions, patternFunctions].find((set) =>
      Object.hasOwn(set, name),
    );
    builtIns.set(name, new BuiltIn(definition, natives?.[name]));
  }
  return builtIns.get(name);
}

export function takesContext(name: string): boolean {
  return libraryDefinition(name)?.signature?.definition.includes('-') ?? false;
}

/** `$not` for conditions, where the negation of something missing is true. */
export const isFalsy = (value: unknown) => !isTruthy(value);

export function conditionNot(): Procedure {
  return new BuiltIn(libraryDefinition('not') as Definition, isFalsy);
}
