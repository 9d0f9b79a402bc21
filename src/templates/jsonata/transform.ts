import jsonata from 'jsonata';
import { type Dictionary, isRecord, setField, toArray } from '../../values/dictionary.js';
import { after } from '../eventual.js';
import { entry } from '../sites.js';
import type { Node, NodeOf, Signature } from './ast.js';
import { fail } from './failure.js';
import { type Evaluate, Frame, readVariable } from './frame.js';
import { collect, later } from './iterate.js';
import { dataMayHaveChanged } from './lookup/changes.js';
import { invoke, isFunction, Procedure } from './procedure.js';
import type { Scope } from './scope.js';

type Transform = (source: unknown, frame: Frame) => unknown;

let signature: Signature | undefined;

class Transformer extends Procedure {
  readonly #transform: Transform;
  readonly #home: Frame;

  constructor(transform: Transform, home: Frame) {
    super(home);
    this.#transform = transform;
    this.#home = home;
  }

  get arity(): number {
    return 1;
  }

  call(args: unknown[], context: unknown, caller: Frame): unknown {
    signature ??= (jsonata('function($source)<(oa):o>{0}').ast() as unknown as { signature: Signature })
      .signature;
    const [source] = signature.validate(args, context);
    if (source === undefined) return undefined;
    const { parent, slots, context: homeContext } = this.#home;
    return this.#transform(source, new Frame(parent, slots, caller.run, caller.depth, homeContext));
  }
}

/** Whether a location can only match parts of the value that it is evaluated against. */
function staysInside(pattern: Node): boolean {
  if (pattern.group) return false;
  if (pattern.type === 'path') return pattern.steps.every(staysInside);
  if (pattern.type === 'variable') return pattern.value === '';
  return ['name', 'wildcard', 'descendant', 'sort'].includes(pattern.type);
}

function objectsIn(root: unknown): Set<unknown> {
  const objects = new Set([root]);
  for (const object of objects) {
    for (const member of Object.values(object as object)) {
      if (typeof member === 'object' && member !== null) objects.add(member);
    }
  }
  return objects;
}

/** The `|location|update, delete|` operator. */
export function compileTransform(node: NodeOf<'transform'>, scope: Scope): Evaluate {
  const { position } = node;
  const cloner = scope.rootVariable('clone');
  const locateMatches = scope.compile(node.pattern);
  const evaluateUpdate = entry(scope.compile(node.update));
  const evaluateDeletions = node.delete && scope.compile(node.delete);
  const mayEscape = !staysInside(node.pattern);

  const remove = (deletions: unknown, match: unknown) => {
    if (deletions === undefined) return;
    const keys = toArray(deletions);
    if (keys.some((key) => typeof key !== 'string'))
      fail('T2012', { position: node.delete?.position, value: deletions });
    if (typeof match === 'object' && match !== null)
      for (const key of keys) delete (match as Dictionary)[key as string];
    dataMayHaveChanged();
  };
  const updateThenRemove = (update: unknown, match: unknown, frame: Frame) => {
    if (update !== undefined) {
      if (!isRecord(update) || isFunction(update)) {
        fail('T2011', { position: node.update.position, value: isFunction(update) ? undefined : update });
      }
      // jsonata would put the fields on an array too, where no path or JSON shows them.
      if (!Array.isArray(match))
        for (const key of Object.keys(update)) setField(match as Dictionary, key, update[key]);
      dataMayHaveChanged();
    }
    const deletions = evaluateDeletions?.(match, frame);
    return deletions instanceof Promise ? later(deletions, remove, match, frame) : remove(deletions, match);
  };
  const change = (match: unknown, frame: Frame) => {
    const update = evaluateUpdate(match, frame);
    return update instanceof Promise
      ? later(update, updateThenRemove, match, frame)
      : updateThenRemove(update, match, frame);
  };
  const changeAll = (copy: unknown, found: unknown, frame: Frame) => {
    const matches = found === undefined ? [] : toArray(found);
    const inside = mayEscape || matches.some(Array.isArray) ? objectsIn(copy) : undefined;
    if (inside && matches.some((match) => Object(match) === match && !inside.has(match)))
      fail('D1014', { position });
    return after(collect(matches, change, frame), () => copy);
  };
  const transform: Transform = (source, frame) => {
    const clone = readVariable(cloner, frame);
    if (!isFunction(clone)) fail('T2013', { position });
    return after(invoke(clone, [source], null, frame), (copy) =>
      after(locateMatches(copy, frame), (found) => changeAll(copy, found, frame)),
    );
  };
  return (_input, frame) => new Transformer(transform, frame);
}
