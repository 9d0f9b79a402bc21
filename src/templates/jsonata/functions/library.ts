import jsonata from 'jsonata';
import { after } from '../../eventual.js';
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
  readonly #arity: number;
  readonly #run: Procedure['call'];

  constructor({ implementation: library, signature }: Definition, native: Native | undefined) {
    super();
    const implementation = (native ?? library) as typeof library;
    const cache = new SignatureCache(signature as Signature);
    this.#arity = library.length;
    this.#run = (args, context, caller) => {
      const validated = cache.validate(args, context);
      const result =
        validated.length === 1
          ? implementation.call(caller, validated[0])
          : implementation.apply(caller, validated);
      if (result === USE_LIBRARY)
        return after(callHost(library, caller, validated, caller), (value) => caller.run.checkText(value));
      caller.run.spend(1 + work(validated[0]) + work(result));
      if (Array.isArray(result)) caller.run.checkLength(result.length);
      return caller.run.checkText(result);
    };
  }

  get arity(): number {
    return this.#arity;
  }

  /** `call` as a closure of this function alone. */
  get run(): Procedure['call'] {
    return this.#run;
  }

  call(args: unknown[], context: unknown, caller: Frame): unknown {
    return this.#run(args, context, caller);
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

const builtIns = new Map<string, BuiltIn>();

export function builtIn(name: string): BuiltIn | undefined {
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

export function takesFunction(name: string): boolean {
  return libraryDefinition(name)?.signature?.definition.includes('f') ?? false;
}

/** `$not` for conditions, where the negation of something missing is true. */
export const isFalsy = (value: unknown) => !isTruthy(value);

let notInCondition: Procedure | undefined;

export function conditionNot(): Procedure {
  notInCondition ??= new BuiltIn(libraryDefinition('not') as Definition, isFalsy);
  return notInCondition;
}
