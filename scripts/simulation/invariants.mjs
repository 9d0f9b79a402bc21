// What has to hold in every case of the simulation. Each message begins with the name of its invariant.
import { CLEANS_UP, UNDOABLE } from './application.mjs';

/** Bounds on what the runtime may cost. They are loose, and catch what grows faster than the work. */
const REQUESTS_FOR_EVENT = 60;
const REQUESTS_FOR_OCCASION = 100;
const BYTES_FOR_EVENT = 3000;
/** A large output is stored once in each run that has it. */
const BYTES_FOR_RUN = 20_000;

export const isFinished = ({ status }) => ['completed', 'failed', 'cancelled'].includes(status);

const indexOf = ({ workflow }) => Number(workflow[1]);

function check(holds, invariant, detail) {
  if (!holds) throw new Error(`${invariant}: ${JSON.stringify(detail)}`);
}

const inBrief = ({ id, workflow, status, compensation, error, steps }) => ({
  id,
  workflow,
  status,
  compensation,
  error: error?.code,
  steps: steps.map(({ path, status }) => `${path} ${status}`),
});

/** Follows the runs under a `runs.limit` from commit to commit. */
export class LaneWatch {
  faults = [];
  /** By id, in the order in which they joined their queues. */
  #heads = new Map();

  note(heads) {
    for (const head of heads.filter(({ lane }) => lane)) {
      const before = this.#heads.get(head.id);
      if (before && isFinished(before)) this.#heads.delete(head.id);
      const isFresh = before?.isFresh ?? !before;
      this.#heads.set(head.id, { ...head, isFresh: isFresh && !isFinished(head) });
      const mates = [...this.#heads.values()].filter(
        (one) => one.lane.name === head.lane.name && !isFinished(one),
      );
      // A fork has steps from the start, which it has copied.
      if (head.hold || head.summary.startedAt === undefined || before?.summary.startedAt !== undefined)
        continue;
      const working = mates.filter(({ hold, summary }) => !hold && summary.startedAt !== undefined);
      if (working.length > head.lane.limit) this.faults.push(['A limit holds', working.map(({ id }) => id)]);
      const earlier = mates.slice(
        0,
        mates.findIndex(({ id }) => id === head.id),
      );
      const passed = earlier.find(({ hold, isFresh }) => hold === 'turn' && isFresh);
      if (passed && head.lane.limit === 1 && !head.lane.replaces && isFresh)
        this.faults.push(['Turns go in order', [head.id, passed.id]]);
    }
  }
}

/** Whether the run gathers, and further starts would still reach it. */
function awaitsStarts({ files }, { workflow, status, input, tags }) {
  const { runs } = files.get(workflow) ?? {};
  const isOpen = runs?.gather && !runs.gather.within && input?.length < runs.gather.max;
  return status === 'pending' && isOpen && tags.includes('changed') === 'key' in runs;
}

/** Days after the last fault: gives the runs that wait for a person, and throws if one waits for nothing. */
export function checkAtRest(simulation, runs) {
  const [call] = simulation.unanswered;
  check(!call, 'Every command is answered', [call?.description, call?.fault?.stack]);
  for (const [invariant, ids] of simulation.lanes.faults) check(false, invariant, ids);
  for (const { id } of simulation.starts)
    check(
      runs.some((run) => run.id === id),
      'No run is lost',
      id,
    );

  const open = runs.filter((run) => !isFinished(run));
  const asksPerson = ({ status, steps }) =>
    status === 'paused' || steps.some(({ waitingFor }) => waitingFor?.signal);
  const isExplained = (run) =>
    asksPerson(run) ||
    awaitsStarts(simulation, run) ||
    run.steps.some(({ waitingFor }) => open.some(({ id }) => id === waitingFor?.child)) ||
    (run.status === 'pending' &&
      open.some((other) => other.workflow === run.workflow && other.status !== 'pending'));
  for (const run of open) check(isExplained(run), 'No run is stuck', inBrief(run));
  const waiting = open.filter(asksPerson);
  const mayRest =
    waiting.length > 0 || open.length === 0 || open.some((run) => awaitsStarts(simulation, run));
  check(mayRest, 'No run is stuck', open.map(inBrief));
  return waiting;
}

function checkUndoing({ effects }, run, events) {
  const statusOf = (path) => run.steps.find((step) => step.path === path)?.status;
  const undos = run.steps.filter(({ name }) => name === 'undo');
  check(!undos.some(({ status }) => status === 'cancelled'), 'An undoing that has begun ends', inBrief(run));
  const finished = run.steps.filter(({ name, status }) => UNDOABLE.test(name) && status === 'completed');
  const isAllUndone = finished.every(({ path }) => statusOf(`${path}!undo`) === 'completed');
  const hasFailure = undos.some(({ status }) => status === 'failed');
  if (run.status !== 'completed')
    check(
      isAllUndone || (hasFailure && run.compensation === 'failed'),
      'What has finished is undone',
      inBrief(run),
    );
  for (const { path } of undos) {
    const ends = events.filter(({ type, payload }) => type === 'step.completed' && payload.path === path);
    check(ends.length <= 1, 'A step is undone once', [run.id, path]);
  }
  const keys = new Set(
    effects.filter(({ id, key }) => id === run.id && key.includes('!undo')).map(({ key }) => key),
  );
  check(keys.size <= undos.length, 'A step is undone once', [...keys]);
}

function checkHandlers({ workflows }, run, events) {
  const isEnd = ({ type }) => type === 'step.completed' || type === 'step.failed';
  const cleaned = new Set();
  for (const event of events) {
    const { name, path, error } = event.payload;
    if (name === 'cleanup' && isEnd(event)) cleaned.add(path.replace(/(#\d+)?!cleanup$/, ''));
    const hasFailed = event.type === 'step.retrying' || event.type === 'step.failed';
    // A timeout aborts the included workflow, as a cancellation would.
    if (hasFailed && CLEANS_UP.test(name) && error.message.includes('as planned'))
      check(cleaned.delete(path) || events.some(({ type }) => type === 'step.cancelled'), 'onFailure runs', [
        path,
        inBrief(run),
      ]);
  }
  const { onFailure } = workflows[indexOf(run)];
  if (run.status === 'failed' && onFailure && run.steps.length > 0)
    check(cleaned.has(''), 'onFailure runs', inBrief(run));
}

function checkRecords({ runs, chunks, snapshots, attachments }) {
  const byId = new Map(runs.map((head) => [head.id, head]));
  const owners = [...chunks, ...snapshots]
    .map(({ runId }) => runId)
    .concat(attachments.map(({ id }) => id[0]));
  for (const id of owners) check(byId.has(id), 'No record lacks its run', id);
  for (const { id, parent } of runs) check(!parent || byId.has(parent.id), 'No child lacks its parent', id);
  for (const { id } of attachments)
    check(
      !isFinished(byId.get(id[0])) || ['tag', 'receipt'].includes(id[1]),
      'A run that ends leaves nothing',
      id,
    );
}

/** Once all runs have ended, but those that gather. */
export async function checkAtTheEnd(simulation, finished, runs) {
  const { requests } = simulation.browser.disk;
  const originals = [];
  let count = 0;
  for (const run of runs) {
    const events = await simulation.readEvents(run.id);
    count += events.length;
    if (!events[0].payload.forkOf) originals.push(run);
    if (!finished.includes(run)) continue;
    checkUndoing(simulation, run, events);
    checkHandlers(simulation, run, events);
    const isBlamed =
      run.status === 'failed' && run.error.code === 'WORKFLOW_NOT_FOUND' && run.steps.length > 0;
    check(!isBlamed, 'An update fails no run', inBrief(run));
  }
  for (const { input, workflow } of simulation.starts.filter((start) => start.runs?.gather)) {
    const holders = originals.filter(
      (run) => indexOf(run) === workflow && [run.input].flat().includes(input),
    );
    check(holders.length === 1, 'A gathered input is in one run', [input, holders.map(inBrief)]);
  }
  const records = await simulation.readRecords();
  checkRecords(records);
  const size = JSON.stringify({ ...records, definitions: [] }).length;
  check(size <= 500 + count * BYTES_FOR_EVENT + runs.length * BYTES_FOR_RUN, 'Storage is in proportion', {
    size,
    events: count,
  });
  const most = count * REQUESTS_FOR_EVENT + simulation.occasions * REQUESTS_FOR_OCCASION;
  check(requests <= most, 'Requests are in proportion', { requests, most });
}
