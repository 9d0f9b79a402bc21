import { createRuntimeOn, partsOf, Registry, WorkflowCache } from '../../dist/lib/internal.js';
import { filesOf, pathOf, UPDATES } from './application.mjs';
import { Browser } from './browser.mjs';
import { checkAtRest, checkAtTheEnd, isFinished, LaneWatch } from './invariants.mjs';

const DATABASE = 'wakeflow';
const DAY = 86_400_000;
const STOPPED = Symbol('stopped');

/** One case under way: a worker that Chrome stops and wakes, perhaps a page beside it, and what their users were told. */
class Simulation {
  /** The ids of the runs that were ever stored since the database was last deleted, in that order. */
  ids = new Set();
  /** For each start that was answered since then: its input, its run, and its workflow's `runs`. */
  starts = [];
  /** The calls of the host that have succeeded. */
  effects = [];
  unanswered = new Set();
  lanes = new LaneWatch();
  /** How many calls were made and how many runtimes started, each of which may cost some requests. */
  occasions = 0;
  /** Files that updates have removed. They come back at the end, as a user would mend a run that has paused. */
  #former = new Map();
  #keepsFormer = false;
  #lives = {};
  #deletions = 0;

  constructor({ workflows, concurrency, hasPage }) {
    Object.assign(this, { workflows, concurrency, hasPage });
    this.browser = new Browser(1, (heads) => {
      for (const head of heads) this.ids.add(head.id);
      this.lanes.note(heads);
    });
    this.browser.onAlarm = () => this.#lifeOf('worker').wake();
    if (hasPage) this.#lifeOf('page');
  }

  get files() {
    return new Map([...(this.#keepsFormer ? this.#former : []), ...filesOf(this.workflows)]);
  }

  get runtime() {
    return this.#lifeOf('worker').runtime;
  }

  /** Lets time pass until the call has been answered. */
  async answerOf(call) {
    let outcome;
    call.then(
      (value) => (outcome = { value }),
      (error) => (outcome = { error }),
    );
    await this.browser.advance(DAY, () => outcome);
    if (!outcome || outcome.error) throw outcome?.error ?? new Error('A read was never answered');
    return outcome.value;
  }

  async act(action) {
    const { browser } = this;
    const { kind } = action;
    // While storage is full, each run is tried again every few seconds.
    if (browser.disk.full) this.occasions += Math.ceil((kind === 'wait' ? action.ms : 0) / 1000);
    if (kind === 'wait') await browser.advance(action.ms);
    else if (kind === 'start') for (let count = 0; count < action.times; count++) this.#start(action);
    else if (kind === 'schedule') this.#schedule(action);
    else if (kind === 'fill') browser.disk.full = action.full;
    else if (kind === 'jump') browser.jump(action.ms);
    else if (kind === 'update') this.#update(action);
    else if (kind === 'stop after writes') this.#afterWrites(action.writes, () => this.#stop('worker'));
    else if (kind === 'delete the database') this.#afterWrites(action.writes, () => this.#deleteDatabase());
    else if (kind === 'stops') await this.#stopRepeatedly(action);
    else await this.#command(action);
  }

  async endFaults() {
    Object.assign(this.browser.disk, { full: undefined, onWriting() {} });
    await this.browser.advance(1000);
    for (let index = 0; index < this.workflows.length; index++)
      this.#call(`delete schedule ${index}`, ({ runtime }) => runtime.schedules.delete(`every ${index}`));
    await this.browser.advance(3 * DAY);
  }

  /** Gives each unfinished run what it says that it waits for. */
  async release(runs) {
    if (!this.#keepsFormer && this.#former.size > 0) {
      this.#keepsFormer = true;
      this.#restart();
    }
    for (const { id, status, steps } of runs) {
      if (status === 'paused') this.#send(id, { kind: 'resume' });
      for (const { waitingFor } of steps)
        if (waitingFor?.signal) this.#send(id, { kind: 'signal', signal: 'go' });
    }
    await this.browser.advance(3 * DAY);
  }

  async readRuns() {
    const { runs } = await this.answerOf(this.runtime.list({ limit: 1000 }));
    return runs;
  }

  readEvents(id) {
    return this.answerOf(this.runtime.events(id));
  }

  readRecords() {
    return this.browser.disk.dump(DATABASE);
  }

  #lifeOf(place) {
    this.#lives[place] ??= this.#launch(place);
    this.#lives[place].noteEvent();
    return this.#lives[place];
  }

  #launch(place) {
    const life = this.browser.createLife(place === 'worker' ? () => this.#stop(place) : undefined);
    const { platform } = life;
    const effect = async ({ ms, fails = 0, large }, { run }) => {
      if (ms) await new Promise((resolve) => platform.after(ms, resolve));
      if (run.attempt <= fails) throw new Error('It fails as planned');
      this.effects.push({ id: run.id, key: run.key });
      return large ? 'large '.repeat(3000) : 'done';
    };
    const registry = new Registry();
    for (const [path, file] of this.files) registry.addFile(path, file);
    const options = {
      concurrency: this.concurrency,
      retention: { maxAge: Infinity },
      workflowOptions: { creationTimeBindings: { effect } },
    };
    life.runtime = createRuntimeOn(platform, new WorkflowCache(registry, platform), options);
    life.parts = partsOf(life.runtime);
    life.stopped = new Promise((resolve) => (life.onStopped = () => resolve(STOPPED)));
    this.occasions++;
    return life;
  }

  #stop(place) {
    const life = this.#lives[place];
    this.#lives[place] = undefined;
    life?.stop();
    life?.onStopped();
  }

  async #stopRepeatedly({ times, every }) {
    for (let count = 0; count < times; count++) {
      await this.browser.advance(every);
      this.#stop('worker');
    }
  }

  /** As an update does: it ends the pages too, clears the alarm, and starts the worker. */
  #restart() {
    for (const place of ['worker', 'page']) this.#stop(place);
    this.browser.setAlarm(Infinity);
    for (const place of this.hasPage ? ['worker', 'page'] : ['worker']) this.#lifeOf(place);
  }

  #update({ workflow, change }) {
    if (change === 'name') this.#former.set(...filesOf(this.workflows)[workflow]);
    this.workflows = this.workflows.with(workflow, UPDATES[change](this.workflows[workflow]));
    this.#restart();
  }

  #afterWrites(count, fault) {
    const { disk } = this.browser;
    let left = count;
    disk.onWriting = () => --left === 0 && fault();
    if (count === 0) fault();
  }

  #deleteDatabase() {
    this.browser.disk.connect().deleteDatabase(DATABASE).onsuccess = () => {
      this.#deletions++;
      [this.ids, this.starts, this.lanes] = [new Set(), [], new LaneWatch()];
    };
  }

  /** As a client does, it asks again if the worker stops. A refusal is an answer, but any other error is a fault. */
  async #call(description, call, inPage) {
    const pending = { description };
    this.unanswered.add(pending);
    for (let outcome = STOPPED; outcome === STOPPED; ) {
      const life = this.#lifeOf(inPage && this.hasPage ? 'page' : 'worker');
      this.occasions++;
      const answered = call(life).catch((error) => {
        if (!error.code) pending.fault = error;
      });
      // What a worker goes on to say after its stop reaches nobody.
      outcome = await Promise.race([
        life.stopped,
        answered.then(() => (life.isStopped ? STOPPED : undefined)),
      ]);
    }
    if (!pending.fault) this.unanswered.delete(pending);
  }

  #start({ workflow, caller, priority, inPage }) {
    const input = ++this.occasions;
    const start = async ({ parts }) => {
      const [path, { runs }, deletions] = [
        pathOf(this.workflows, workflow),
        this.workflows[workflow],
        this.#deletions,
      ];
      const { id } = await parts.starter.start(
        path,
        input,
        { priority },
        { caller, requestId: `start ${input}` },
      );
      if (deletions === this.#deletions) this.starts.push({ id, input, runs, workflow });
    };
    this.#call(`start ${input}`, start, inPage);
  }

  #schedule({ workflow }) {
    const schedule = { id: `every ${workflow}`, workflow: pathOf(this.workflows, workflow), every: '2m' };
    this.#call('schedule', ({ runtime }) => runtime.schedules.set(schedule));
  }

  #send(id, command, inPage) {
    const once = { ...command, id: `command ${++this.occasions}` };
    this.#call(`${command.kind} ${id}`, ({ parts }) => parts.cache.send(id, once), inPage);
  }

  async #command({ kind, run, inPage }) {
    await this.browser.advance(0);
    const id = [...this.ids][run % this.ids.size];
    if (id === undefined) return;
    if (kind !== 'fork') return this.#send(id, { kind, ...(kind === 'signal' && { signal: 'go' }) }, inPage);
    const origin = { requestId: `fork ${++this.occasions}` };
    const fork = async ({ runtime, parts }) => {
      const steps = (await runtime.get(id))?.steps.filter(
        ({ path, name }) => path === name && name !== 'cleanup',
      );
      if (steps?.length) await parts.starter.fork(id, { fromStep: steps.at(-1).path }, origin);
    };
    this.#call(`fork ${id}`, fork, inPage);
  }
}

/** Each round lets every waiting run get at least one step further. */
const MOST_ROUNDS = 200;

/** Plays a case, lets the faults cease, and throws if an invariant does not hold. Gives the runs as they ended. */
export async function simulate({ actions, ...setting }) {
  const simulation = new Simulation(setting);
  for (const action of actions) await simulation.act(action);
  await simulation.endFaults();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const runs = await simulation.readRuns();
    const waiting = checkAtRest(simulation, runs);
    if (waiting.length === 0)
      return checkAtTheEnd(simulation, runs.filter(isFinished), runs).then(() => runs);
    await simulation.release(waiting);
  }
  throw new Error('Runs still wait after all that they asked for');
}
