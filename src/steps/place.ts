import { IN_MEMORY } from './in-memory.js';
import { Saga } from './saga.js';
import type { Place, RunState, Scope } from './scope.js';
import { Stop } from './stop.js';

/** The place of a whole run. */
export function rootPlace({ id, journal, supervisor }: Omit<RunState, 'saga'>, stop: Stop): Place {
  return {
    run: { id, journal, supervisor, saga: new Saga() },
    journal,
    watcher: undefined,
    isConcurrent: false,
    stop,
    name: '',
    path: '',
    attempt: 1,
    index: undefined,
    iteration: undefined,
    error: undefined,
    undo: undefined,
    undoes: undefined,
  };
}

export function placeInMemory(): Place {
  // `randomUUID` is missing from pages that are not secure.
  const id = Array.from(crypto.getRandomValues(new Uint32Array(4)), (word) => word.toString(36)).join('-');
  return rootPlace({ id, journal: undefined, supervisor: IN_MEMORY }, new Stop());
}

/** For steps that have `NEEDS_PLACE`. */
export const placeOf = (scope: Scope) => scope.place as Place;

export function moved({ bindings, siblings, place }: Scope, changes: Partial<Place>): Scope {
  return { bindings, siblings, place: place && { ...place, ...changes } };
}

/** What the paths inside start with. Each attempt has steps of its own. */
export function prefixOf({ path, attempt }: Place): string {
  return attempt > 1 ? `${path}#${attempt}` : path;
}

export function childPath(place: Place, label: string): string {
  return place.path ? `${prefixOf(place)}/${label}` : label;
}

/** The scope of a step inside the one that `scope` belongs to. */
export function childScope(scope: Scope, name: string, label = name): Scope {
  const { bindings, siblings, place } = scope;
  return place
    ? {
        bindings,
        siblings,
        place: { ...place, name, path: childPath(place, label), attempt: 1, undoes: undefined },
      }
    : scope;
}

/** The scope of an element or of an iteration. */
export function passScope(scope: Scope, number: number, counter: 'index' | 'iteration'): Scope {
  return scope.place
    ? moved(scope, { path: `${prefixOf(scope.place)}[${number}]`, attempt: 1, [counter]: number })
    : scope;
}
