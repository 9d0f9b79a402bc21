import { logger } from '../../log/logger.js';
import type { Cancel, Clock } from '../../platform/clock.js';
import { type Dictionary, messageOf } from '../../values/dictionary.js';
import { trust } from '../watcher.js';
import { forbid, isHidden, requireWritable, standIns, writeMember } from './members.js';

type Callable = (...args: unknown[]) => unknown;

const HOST_GLOBALS =
  `Array BigInt Boolean Error Infinity Intl JSON Map Math NaN Number Object Promise RangeError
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

const timers = new Map<unknown, Cancel>();
let lastTimerId = 0;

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

/** A `Date` whose present is that of the clock. Its instances are real dates. */
function dateOn(clock: Clock) {
  function ClockDate(...args: unknown[]) {
    if (!new.target) return new Date(clock.now()).toString();
    return Reflect.construct(Date, args.length > 0 ? args : [clock.now()]);
  }
  const { prototype, parse, UTC } = Date;
  return Object.assign(ClockDate, { prototype, now: () => clock.now(), parse, UTC });
}

function setTimeoutOn(clock: Clock) {
  return (callback: unknown, delay = 0, ...args: unknown[]) => {
    if (typeof callback !== 'function') forbid('give setTimeout anything but a function');
    const id = ++lastTimerId;
    const fire = () => {
      timers.delete(id);
      try {
        callback(...args);
      } catch (error) {
        logger.error(`A template's setTimeout callback failed: ${messageOf(error)}`);
      }
    };
    timers.set(id, clock.after(delay, fire));
    return id;
  };
}

function clearTimer(id: unknown): void {
  timers.get(id)?.();
  timers.delete(id);
}

const CLOCK_GLOBALS: Record<string, (clock: Clock) => unknown> = {
  Date: (clock) => standIn(dateOn(clock), undefined),
  setTimeout: setTimeoutOn,
  clearTimeout: () => clearTimer,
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

const globalsByClock = new WeakMap<Clock, Map<string, unknown>>();

export const globalNames = () => [...HOST_GLOBALS, ...Object.keys(CLOCK_GLOBALS)];

export function isGlobal(name: string): boolean {
  return HOST_GLOBALS.includes(name) || Object.hasOwn(CLOCK_GLOBALS, name);
}

export function globalValue(name: string, clock: Clock): unknown {
  const globals = globalsByClock.get(clock) ?? new Map<string, unknown>();
  globalsByClock.set(clock, globals);
  if (!globals.has(name))
    globals.set(
      name,
      CLOCK_GLOBALS[name]?.(clock) ?? standIn((globalThis as Dictionary)[name], undefined, name),
    );
  return globals.get(name);
}
