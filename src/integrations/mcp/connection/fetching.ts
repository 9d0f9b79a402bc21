import type { FetchLike } from '@modelcontextprotocol/client';
import { LIMITS } from '../limits.js';

export class TooLarge extends Error {
  constructor() {
    super(`it sent a message of more than ${LIMITS.message} bytes`);
  }
}

const [LINE_FEED, RETURN] = [10, 13];

/** A stream of events may go on for ever, so there each event is counted by itself. */
export function limited(response: Response, onExcess?: (error: TooLarge) => void): Response {
  if (!response.body || [0, 204, 205, 304].includes(response.status)) return response;
  const hasEvents = response.headers.get('content-type')?.includes('text/event-stream');
  let [size, lineEnds] = [0, 0];
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      let largest = hasEvents ? 0 : size + chunk.length;
      if (!hasEvents) size = largest;
      else
        for (const byte of chunk) {
          if (byte !== RETURN) lineEnds = byte === LINE_FEED ? lineEnds + 1 : 0;
          size = lineEnds > 1 ? 0 : size + 1;
          largest = Math.max(largest, size);
        }
      if (largest <= LIMITS.message) return controller.enqueue(chunk);
      const error = new TooLarge();
      onExcess?.(error);
      controller.error(error);
    },
  });
  return new Response(response.body.pipeThrough(counter), response);
}

/** For an authorization server. With a host permission the browser would send the host's cookies. */
export const plainFetch =
  (timeout: number): FetchLike =>
  (url, init) =>
    fetch(url, { credentials: 'omit', signal: AbortSignal.timeout(timeout), ...init }).then(
      limited,
      ({ message }) => {
        throw new TypeError(
          `${new URL(url).origin} cannot be reached for the sign-in (${message}). It may be down, or need a host permission or CORS.`,
        );
      },
    );
