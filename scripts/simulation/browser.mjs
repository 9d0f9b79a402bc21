import { setImmediate as nextTask } from 'node:timers/promises';
import { IDBKeyRange } from 'fake-indexeddb';
import { Disk } from './disk.mjs';

/** Chrome stops a worker that has been idle for this long, and fires an alarm no sooner. */
const IDLE_MS = 30_000;
/** More timers than this in one `advance` are a loop that never rests. */
const MOST_TIMERS = 200_000;

/** What a runtime finds in a browser, without any real time or chance: a clock, a disk, locks, channels and an alarm. */
export class Browser {
  /** Only ever rises. The time of day is `offset` ahead of it. */
  uptime = 0;
  offset = Date.UTC(2030, 0, 1);
  /** The time of day for which the alarm is set. */
  alarm = Infinity;
  onAlarm = () => {};
  #timers = new Set();
  #locks = new Map();
  #channels = new Set();
  #cancelAlarm = () => {};
  #state;

  constructor(seed, onHeads) {
    this.#state = seed;
    this.disk = new Disk(onHeads);
  }

  get now() {
    return this.uptime + this.offset;
  }

  /** The multiplier and the increment are those of Numerical Recipes. */
  random() {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return this.#state / 2 ** 32;
  }

  /** `dueIn` gives the milliseconds that are left, which for a time of day change when the clock jumps. */
  timer(dueIn, callback, owner) {
    const timer = { dueIn, callback, owner };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  after(milliseconds, callback, owner) {
    const due = this.uptime + milliseconds;
    return this.timer(() => due - this.uptime, callback, owner);
  }

  /** Lets that much time pass, or less if `isDone` comes to hold. All that follows from a timer happens before the next. */
  async advance(milliseconds, isDone = () => false) {
    const end = this.uptime + milliseconds;
    for (let fired = 0; fired < MOST_TIMERS; fired++) {
      for (let quiet = 0; quiet < 2; quiet = this.disk.busy > 0 ? 0 : quiet + 1) await nextTask();
      if (isDone()) return;
      let [next, wait] = [undefined, Infinity];
      for (const timer of this.#timers) {
        const left = Math.max(timer.dueIn(), 0);
        if (left < wait) [next, wait] = [timer, left];
      }
      this.uptime = Math.min(this.uptime + wait, end);
      if (!next || next.dueIn() > 0) return;
      this.#timers.delete(next);
      next.callback();
    }
    throw new Error('The runtime never comes to rest');
  }

  jump(milliseconds) {
    this.offset += milliseconds;
    for (const { owner } of [...this.#timers]) owner?.noteJump();
  }

  setAlarm(time) {
    this.#cancelAlarm();
    this.alarm = time > this.now ? time : this.now + IDLE_MS;
    const soonest = this.uptime + IDLE_MS;
    const ring = () => {
      // It repeats until the runtime moves or clears it.
      this.setAlarm(0);
      this.onAlarm();
    };
    this.#cancelAlarm = this.timer(() => Math.max(this.alarm - this.now, soonest - this.uptime), ring);
  }

  /**
   * The surroundings of one life of a worker, or of a page if `onIdle` is missing. After `stop()` nothing of it goes on.
   */
  createLife(onIdle) {
    const indexedDB = this.disk.connect();
    const urgent = new Set();
    const life = { isStopped: false, wake() {} };
    const after = (delay, callback) => (life.isStopped ? () => {} : this.after(delay, callback, life));
    let [isKeptAlive, cancelIdle, cancelLook] = [false, () => {}, () => {}];
    const at = (time, callback, isUrgent) => {
      if (life.isStopped) return () => {};
      const cancel = () => {
        urgent.delete(look);
        cancelTimer();
      };
      const fire = () => {
        cancel();
        callback();
      };
      const look = () => isUrgent?.() && fire();
      const cancelTimer = this.timer(() => time - this.now, fire, life);
      urgent.add(look);
      return cancel;
    };
    const host = {
      wakeBy: async (time) => {
        const wanted = time > this.now ? time : this.now + IDLE_MS;
        if (!life.isStopped && wanted < this.alarm) this.setAlarm(time);
      },
      wakeAt: async (time) => {
        const isPutOff = !life.isStopped && time > this.now && time > this.alarm;
        if (isPutOff) this.setAlarm(time);
        else await host.wakeBy(time);
        return isPutOff;
      },
      keepAlive(isWanted) {
        isKeptAlive = isWanted;
        life.noteEvent();
      },
    };
    life.noteEvent = () => {
      cancelIdle();
      if (onIdle && !isKeptAlive) cancelIdle = after(IDLE_MS, onIdle);
    };
    // The real clock looks whether a timer has become urgent twice a minute.
    life.noteJump = () => {
      cancelLook();
      cancelLook = after(IDLE_MS / 2, () => [...urgent].map((look) => look()));
    };
    life.stop = () => {
      life.isStopped = true;
      indexedDB.cut();
      for (const set of [this.#timers, this.#channels])
        for (const one of set) if (one.owner === life) set.delete(one);
      for (const name of this.#locks.keys()) this.#withdraw(name, ({ owner }) => owner === life);
    };
    life.platform = {
      now: () => this.now,
      uptime: () => this.uptime,
      after,
      at,
      random: () => this.random(),
      randomUUID: () =>
        'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replace(/x/g, () =>
          Math.floor(this.random() * 16).toString(16),
        ),
      indexedDB,
      IDBKeyRange,
      locks: { request: (name, ...args) => this.#lock(life, name, args.at(-2) ?? {}, args.at(-1)) },
      openChannel: (name) => this.#openChannel(life, name),
      createHost(_database, _closed, onWake) {
        life.wake = onWake;
        return host;
      },
    };
    life.noteEvent();
    return life;
  }

  async #lock(owner, name, { ifAvailable }, callback) {
    await undefined;
    const queue = this.#locks.get(name) ?? [];
    if (owner.isStopped) return new Promise(() => {});
    if (ifAvailable && queue.length > 0) return callback(null);
    const request = { owner };
    const granted = new Promise((grant) => (request.grant = grant));
    this.#locks.set(name, [...queue, request]);
    if (queue.length === 0) request.grant();
    await granted;
    try {
      return await callback({ name });
    } finally {
      this.#withdraw(name, (one) => one === request);
    }
  }

  #withdraw(name, isGone) {
    const queue = this.#locks.get(name)?.filter((request) => !isGone(request)) ?? [];
    if (queue.length > 0) this.#locks.set(name, queue);
    else this.#locks.delete(name);
    queue[0]?.grant();
  }

  #openChannel(owner, name) {
    const channel = {
      owner,
      name,
      onmessage: null,
      close: () => this.#channels.delete(channel),
      postMessage: (message) => {
        for (const other of owner.isStopped ? [] : this.#channels) {
          if (other === channel || other.name !== name) continue;
          const data = structuredClone(message);
          this.after(0, () => other.onmessage?.({ data }), other.owner);
        }
      },
    };
    this.#channels.add(channel);
    return channel;
  }
}
