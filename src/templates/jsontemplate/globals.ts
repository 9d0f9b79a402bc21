import { logger } from '../../log/logger.js';
import { type Dictionary, messageOf } from '../../values/dictionary.js';
import { trust } from '../watcher.js';
import { forbid, isHidden, requireWritable, standIns, writeMember } from './members.js';

type Callable = (...args: unknown[]) => unknown;

const HOST_GLOBALS =
  `Array BigInt Boolean Date Error Infinity Intl JSON Map Math NaN Number Object Promise RangeError
  RegExp Set String SyntaxError TypeError URL URLSearchParams atob btoa console decodeURI decodeURIComponent
  encodeURI encodeURIComponent isFinite isNaN parseFloat parseInt structuredClone`.split(/\s+/);

/** For these, members that are not listed reach prototypes, descriptors or the host. */
const ONLY_MEMBERS: Record<string, string[]> = {
  Object: [
    'entries',
    'fromEntries',
    'getOwnPropertyNames',
    'groupBy',
    'hasOwn',
    'is',
    'isFrozen',
    'keys',
    'values',
  ],
  Error: [],
  RegExp: ['escape'],
  URL: ['canParse', 'parse'],
  console: ['debug', 'error', 'info', 'log', 'warn'],
};

const timers = new Set<unknown>();

const GUARDED: Record<string, Dictionary> = {
  Object: {
    assign(target: unknown, ...sources: unknown[]) {
      for (const source of sources) {
        for (const [key, value] of Object.entries(source ?? {})) writeMember(target, key, value);
      }
      return target;
    },
    create: (prototype: unknown) => (prototype === null ? Object.create(null) : forbid('choose a prototype')),
    freeze(target: unknown) {
      requireWritable(target);
      return Object.freeze(target);
    },
  },
};

const TIMER_FUNCTIONS: Dictionary = {
  setTimeout(callback: unknown, delay: number, ...args: unknown[]) {
    if (typeof callback !== 'function') forbid('give setTimeout anything but a function');
    const timer = setTimeout(() => {
      timers.delete(timer);
      try {
        callback(...args);
      } catch (error) {
        logger.error(`A template's setTimeout callback failed: ${messageOf(error)}`);
      }
    }, delay);
    timers.add(timer);
    // In Node a timer is an object that leads to the host's own.
    return Number(timer);
  },
  clearTimeout(id: unknown) {
    for (const timer of timers)
      if (Number(timer) === id && timers.delete(timer)) clearTimeout(timer as number);
  },
};

function dataMembers(source: object, names = Object.getOwnPropertyNames(source)): [string, unknown][] {
  return names
    .filter((name) => !isHidden(name) && name !== 'name' && name !== 'length')
    .map((name): [string, unknown] => [name, Object.getOwnPropertyDescriptor(source, name)?.value])
    .filter(([, value]) => typeof value === 'function' || typeof value === 'number');
}

/** A frozen imitation of a global, so that a template never holds the real one. */
function standIn(real: unknown, owner: unknown, name = ''): unknown {
  if (Object(real) !== real) return real;
  const { prototype } = real as { prototype?: object };
  if (typeof real === 'function' && !prototype && owner) return trust(Object.freeze(real.bind(owner)));
  const imitation: object =
    typeof real === 'function'
      ? function (...args: unknown[]) {
          return new.target ? Reflect.construct(real, args) : (real as Callable)(...args);
        }
      : {};
  const members = dataMembers(real as object, ONLY_MEMBERS[name]);
  for (const [key, member] of members) (imitation as Dictionary)[key] = standIn(member, real);
  // Keeps `Object.prototype.hasOwnProperty.call(...)` and its like working.
  const methods = prototype && Object.freeze(Object.fromEntries(dataMembers(prototype)));
  if (methods) standIns.set(methods, {});
  standIns.set(imitation, { prototype: methods });
  // The few that change what they are given are in `GUARDED`.
  return trust(Object.freeze(Object.assign(imitation, GUARDED[name])));
}

const globals = new Map<string, unknown>();

export const globalNames = () => [...HOST_GLOBALS, ...Object.keys(TIMER_FUNCTIONS)];

export function isGlobal(name: string): boolean {
  return HOST_GLOBALS.includes(name) || Object.hasOwn(TIMER_FUNCTIONS, name);
}

export function globalValue(name: string): unknown {
  if (!globals.has(name)) {
    globals.set(name, TIMER_FUNCTIONS[name] ?? standIn((globalThis as Dictionary)[name], undefined, name));
  }
  return globals.get(name);
}
