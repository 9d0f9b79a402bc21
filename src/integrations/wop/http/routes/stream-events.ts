import { toJsonText } from '../../../core/events.js';
import { Follower } from '../../events/follower.js';
import type { WopEvent } from '../../events/types.js';
import { TEXT, wholeFrom } from '../../schema-parts.js';
import { HttpError } from '../answers.js';
import { findHead } from '../find-run.js';
import type { Call, Route } from '../route.js';

const COMMENT_EVERY_MS = 15_000;

const isUpdate = ({ type }: WopEvent) =>
  /^(run|interrupt)\.|^node\.(completed|failed|skipped|suspended)$/.test(type);

/** `messages` is for the tokens of a model, which no node here gives. */
const MODES: Record<string, (event: WopEvent) => boolean> = {
  values: isUpdate,
  updates: isUpdate,
  messages: () => false,
  debug: () => true,
};

function readModes(text: string): string[] {
  const modes = [...new Set(text.split(',').map((mode) => mode.trim()))];
  const supported = Object.keys(MODES);
  if (modes.every((mode) => supported.includes(mode)) && (modes.length === 1 || !modes.includes('values')))
    return modes;
  const message = 'streamMode must be values, or one or more of updates, messages and debug';
  throw new HttpError(400, 'unsupported_stream_mode', message, { supported });
}

interface Frame {
  id: number;
  event: string;
  data: unknown;
}

const toSse = async ({ id, event, data }: Frame) =>
  `id: ${id}\nevent: ${event}\ndata: ${await toJsonText(data)}\n\n`;

type Params = { streamMode?: string; bufferMs?: number; 'Last-Event-ID'?: number };

async function answer(call: Call): Promise<Response> {
  const { streamMode = 'updates', bufferMs = 0, 'Last-Event-ID': after = -1 } = call.params as Params;
  const modes = readModes(streamMode);
  const { served } = call;
  const unsent: Frame[] = [];
  let dueAt = Infinity;
  const framesOf = (events: WopEvent[], last: WopEvent): Frame[] => {
    const wanted = events.filter(
      (event) => event.sequence > after && modes.some((mode) => MODES[mode]?.(event)),
    );
    if (!modes.includes('values'))
      return wanted.map((data) => ({ id: data.sequence, event: data.type, data }));
    // A reader who comes back first gets the state in which they left the run.
    const isNews = wanted.length > 0 || (last.sequence === after && run.projection.status === 'running');
    return isNews ? [{ id: last.sequence, event: 'state.snapshot', data: run.projection.snapshot() }] : [];
  };
  const run: Follower = new Follower(served, await findHead(call), (events) => {
    const last = events.at(-1) as WopEvent;
    const frames = framesOf(events, last);
    unsent.push(...frames);
    // Someone has to answer an interrupt, so that does not wait in the buffer.
    if (frames.length > 0)
      dueAt = Math.min(dueAt, last.type === 'interrupt.requested' ? 0 : served.now() + bufferMs);
  });
  /** Nothing, once the run has ended and all has been given. */
  const nextText = async (signal: AbortSignal) => {
    const commentAt = served.now() + COMMENT_EVERY_MS;
    await run.followUntil(() => Math.min(dueAt, commentAt), signal);
    const frames = unsent.splice(0);
    dueAt = Infinity;
    const id = frames.at(-1)?.id;
    if (id === undefined) return run.isOver || signal.aborted ? undefined : ': waiting\n\n';
    const batch = { id, event: 'batch', data: frames.map(({ data }) => data) };
    return (await Promise.all((bufferMs > 0 ? [batch] : frames).map(toSse))).join('');
  };
  await run.catchUp();

  const closer = new AbortController();
  closer.signal.addEventListener('abort', call.holdOpen());
  call.request.signal.addEventListener('abort', () => closer.abort(), { signal: closer.signal });
  const body = new ReadableStream({
    async pull(controller) {
      const text = await nextText(closer.signal).catch((error) => {
        closer.abort();
        throw error;
      });
      if (text !== undefined) return controller.enqueue(new TextEncoder().encode(text));
      closer.abort();
      controller.close();
    },
    cancel: () => closer.abort(),
  });
  return new Response(body, {
    headers: { 'content-type': 'text/event-stream', 'cache-control': 'no-store' },
  });
}

export const streamEvents: Route = {
  method: 'GET',
  path: '/v1/runs/{runId}/events',
  operationId: 'streamRunEvents',
  summary: "The run's events from its start, as they come. The stream closes when the run has ended.",
  scope: 'runs:read',
  parameters: [
    {
      name: 'streamMode',
      in: 'query',
      description:
        'values, or one or more of updates (the default), messages and debug, with commas between.',
      schema: TEXT,
    },
    {
      name: 'bufferMs',
      in: 'query',
      description: 'Gathers events for that long, and sends them as a list in one frame "batch".',
      schema: { ...wholeFrom(0), ...{ maximum: 5000 } },
    },
    {
      name: 'Last-Event-ID',
      in: 'header',
      description: 'Only the events after this one.',
      schema: wholeFrom(-1),
    },
  ],
  success: { status: 200, schema: TEXT, mediaType: 'text/event-stream' },
  answer,
};
