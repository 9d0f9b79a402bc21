import type { Dictionary } from '../values/dictionary.js';
import type { WireError } from '../values/wakeflow-error.js';

/** A message to the worker. Without the client it needs only `wakeflow`, `method` and `params`. */
export interface Request {
  wakeflow: 1;
  /** Without one, the message asks again for the answer to `requestId`. */
  method?: string;
  params?: Dictionary;
  /** Makes the call take effect once, however often it is sent. The reply repeats it. */
  requestId?: string;
  /** The params and the reply's data are in the JSON form of `values/json-codec.ts`. */
  encoded?: boolean;
  /** Beside `encoded`: what stands in the reply's data more than once may be sent once. */
  references?: boolean;
  /** Milliseconds after which the worker replies `pending`, so that the sender knows that it is alive. */
  hold?: number;
  /** The time at which the sender will have given up, so that the call must no longer begin. */
  expires?: number;
  /** The `requestId` of an unanswered call that has to begin before this one. Until it has, the reply is `early`. */
  follows?: string;
  /** For the relays on a page: which of them is meant. */
  extensionId?: string;
}

export type Answer = { success: true; data?: unknown } | { success: false; error: WireError };

/** `unknown`: the worker has not seen that `requestId`. `lost` and `absent` come from the route, not from the worker. */
export type Reply = (Answer | { state: 'pending' | 'unknown' | 'early' | 'lost' | 'absent' }) & {
  requestId?: string;
};

/** `randomUUID` is missing from pages that are not secure. */
export const newRequestId = () => crypto.getRandomValues(new Uint32Array(4)).join('-');

/** Other messages belong to the application's own listeners. */
export function isRequest(message: unknown): message is Request {
  return typeof message === 'object' && message !== null && 'wakeflow' in message;
}

export function toWireError(error: unknown): WireError {
  const { code, message, status, stepName, problems } = Object(error) as Partial<WireError>;
  const isRefusal = typeof code === 'string';
  return {
    code: isRefusal ? code : 'INTERNAL',
    message: String(message),
    status: status ?? 500,
    ...(stepName !== undefined && { stepName }),
    ...(problems?.length && { problems }),
  };
}

/** Of the port that a client changes to if another listener answers its messages. */
export const PORT_NAME = 'wakeflow';
