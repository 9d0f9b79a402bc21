import { expect, expectId, readAfterOption, readCancelOptions } from '../../runtime/arguments.js';
import type { RuntimeParts } from '../../runtime/assemble.js';
import { listRuns } from '../../runtime/history/list.js';
import { nextEvents, notFound, resultOf } from '../../runtime/history/watch.js';
import type {
  ForkOptions,
  RunEvent,
  RunSummary,
  Runtime,
  ScheduleOptions,
  StartOptions,
} from '../../runtime/types.js';
import { refusal } from '../../store/refusal.js';
import type { HistoryExport } from '../../store/transfer/export-format.js';
import { type Dictionary, isRecord } from '../../values/dictionary.js';
import { warnOfUnknown } from '../../workflow/problems/unknown-options.js';
import type { Caller } from './access.js';
import { AllEvents, type Position } from './all-events.js';
import { eventForOutside, runForOutside } from './outside-view.js';

interface Call {
  /** Missing for the application's own pages. */
  caller: Caller | undefined;
  requestId: string | undefined;
  /** Aborts when nobody asks for the answer any more. */
  signal: AbortSignal;
  /** How many unfinished runs a caller may have. */
  mostRuns: number;
}

export type Method = (params: Dictionary, call: Call) => unknown;

/** The options may stand beside the other params, or under `options`. */
function optionsIn<Options>({ options, ...rest }: Dictionary): Options {
  expect(options === undefined || isRecord(options), 'options', 'an object', options);
  return { ...rest, ...(options as object) } as Options;
}

/** The methods that have no options. The others refuse one that they do not know. */
const FIXED_PARAMS: Record<string, string[]> = {
  ...Object.fromEntries(
    ['get', 'result', 'pause', 'resume', 'delete', 'schedules.delete'].map((name) => [name, ['id']]),
  ),
  signal: ['id', 'name', 'payload'],
  import: ['data'],
  export: [],
  'schedules.list': [],
};

function refuseFromOutside(what: string, { caller }: Call): void {
  if (caller)
    throw refusal(
      'FORBIDDEN',
      `${what} is not open to callers. Only the worker, and an extension's own pages, have it.`,
    );
}

export function ownPagesOnly(name: string, method: Method): Method {
  return (params, call) => {
    refuseFromOutside(name, call);
    return method(params, call);
  };
}

/** The runtime's methods by their names on the wire, each with its rule of access. */
export function runtimeMethods(runtime: Runtime, parts: RuntimeParts): Record<string, Method> {
  const { database } = parts;
  const allEvents = new AllEvents(parts);
  const show = (run: RunSummary, { caller }: Call) => (caller ? runForOutside(run) : run);
  const showAll = (events: RunEvent[], { caller }: Call) => (caller ? events.map(eventForOutside) : events);

  /** To a caller, the run of another is one that does not exist. So is a child, which holds what its parent's steps saw. */
  const isVisible = async (id: string, { caller }: Call) => {
    if (!caller) return true;
    const head = await database.read('runs', (store) => store.get(id));
    return head?.caller === caller.name && !head.parent;
  };
  const onRun =
    (method: (id: string, params: Dictionary, call: Call) => unknown): Method =>
    async ({ id, ...params }, call) => {
      if (!(await isVisible(expectId(id), call))) throw notFound(id as string);
      return method(id as string, params, call);
    };
  const commandId = (kind: string, { caller, requestId }: Call) =>
    requestId ? `${caller?.name ?? ''} ${kind} ${requestId}` : parts.platform.randomUUID();
  const command = (kind: 'pause' | 'resume') =>
    onRun((id, _params, call) => parts.cache.send(id, { kind, id: commandId(kind, call) }));

  const begin =
    (how: 'start' | 'run'): Method =>
    async ({ workflow, input, ...options }, call) => {
      const { caller } = call;
      expect(typeof workflow === 'string', 'workflow', 'a registered name', workflow);
      if (caller && !caller.workflows.includes(workflow as string)) {
        throw refusal('FORBIDDEN', `That workflow is not among those listed for ${caller.name}`);
      }
      const startOptions = optionsIn<StartOptions>(options);
      if (startOptions.context !== undefined) refuseFromOutside('context', call);
      return show(
        await parts.starter[how](workflow as string, input, startOptions, {
          ...call,
          caller: caller?.name,
          isPooled: caller?.isPooled,
        }),
        call,
      );
    };

  const watchOne = onRun(async (id, options, call) => {
    const { items, isOver } = await nextEvents(parts, id, readAfterOption(optionsIn(options)), call.signal);
    return { events: showAll(items, call), ended: isOver };
  });
  const watchEvery = ownPagesOnly('watch without an id', ({ position }, { signal }) =>
    allEvents.next({ ...(position as Position) }, signal),
  );

  const reserved: Record<string, Method> = {
    pause: command('pause'),
    resume: command('resume'),
    fork: onRun((id, options, { requestId }) =>
      parts.starter.fork(id, optionsIn<ForkOptions>(options), { requestId }),
    ),
    delete: onRun((id) => runtime.delete(id)),
    export: () => runtime.export(),
    import: ({ data }) => runtime.import(data as HistoryExport),
    'schedules.set': (schedule) => runtime.schedules.set(schedule as unknown as ScheduleOptions),
    'schedules.list': () => runtime.schedules.list(),
    'schedules.delete': ({ id }) => runtime.schedules.delete(id as string),
  };
  const methods: Record<string, Method> = {
    ...Object.fromEntries(
      Object.entries(reserved).map(([name, method]) => [name, ownPagesOnly(name, method)]),
    ),
    start: begin('start'),
    run: begin('run'),
    result: onRun(async (id, _params, call) => show(await resultOf(parts, id, call.signal), call)),
    async get({ id }, call) {
      const run = (await isVisible(expectId(id), call)) ? await runtime.get(id as string) : undefined;
      return run && show(run, call);
    },
    async list(options, call) {
      const page = await listRuns(parts, optionsIn(options), call.caller?.name);
      return { ...page, runs: page.runs.map((run) => show(run, call)) };
    },
    events: onRun(async (id, options, call) => showAll(await runtime.events(id, optionsIn(options)), call)),
    watch: (params, call) => (params.id === undefined ? watchEvery : watchOne)(params, call),
    signal: onRun((id, { name, payload }, call) => {
      const sender = call.caller && { by: call.caller.name, roles: call.caller.roles };
      return parts.cache.signal(id, name as string, payload, { id: commandId('signal', call), ...sender });
    }),
    cancel: onRun((id, params, call) => {
      const options = readCancelOptions(optionsIn(params));
      if (options.compensate === false) refuseFromOutside('compensate: false', call);
      return parts.cache.send(id, { kind: 'cancel', id: commandId('cancel', call), ...options });
    }),
  };
  for (const [name, known] of Object.entries(FIXED_PARAMS)) {
    const method = methods[name] as Method;
    methods[name] = (params, call) => {
      warnOfUnknown(params, known, name);
      return method(params, call);
    };
  }
  return methods;
}
