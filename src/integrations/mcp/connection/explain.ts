import * as sdk from '@modelcontextprotocol/client';
import { messageOf } from '../../../values/dictionary.js';
import { type Failure, McpError, serverError } from '../errors.js';
import { SignInNeeded, SignInUnfinished } from '../oauth/authorizer.js';
import type { ServerSettings } from '../options.js';
import { TooLarge } from './fetching.js';
import type { Secrets } from './secrets.js';
import { StreamEnded } from './transports.js';

/** The browser's `fetch` says no more than that it failed. */
export class Unreachable extends TypeError {}

export const timedOut = () => new sdk.SdkError(sdk.SdkErrorCode.RequestTimeout, 'Request timed out');

const INTERNAL_ERROR = -32603;

/** The request may have reached the server, and may succeed another time. */
const UNANSWERED = { status: 503, retryable: true, mayHaveRun: true };

/** The client package wraps what was thrown while it connected. */
export function causeOf(error: unknown): unknown {
  const isWrapper =
    error instanceof sdk.SdkError && error.code === sdk.SdkErrorCode.EraNegotiationFailed && error.cause;
  return isWrapper ? causeOf(error.cause) : error;
}

const STATUS_IN_MESSAGE = /^(?:SSE error: .*status code \(|Error POSTing to endpoint \(HTTP )(\d{3})\)/;

export function httpStatusOf(error: unknown): number | undefined {
  if (error instanceof sdk.SdkHttpError) return error.status;
  // The older transport has it only in the message.
  return Number(STATUS_IN_MESSAGE.exec(messageOf(error))?.[1]) || undefined;
}

type Explanation = [reason: string, code: string, fields?: Partial<Failure>];

async function explainUnreachable({ origin, protocol, hostname }: URL, said: string): Promise<Explanation> {
  const pattern = `${protocol}//${hostname}/*`;
  const isPermitted = await globalThis.chrome?.permissions?.contains({ origins: [`${origin}/*`] });
  const advice =
    isPermitted === false
      ? ` The extension lacks the host permission "${pattern}", and without it the server must allow CORS.`
      : isPermitted
        ? ''
        : ' It may be down, or not allow CORS.';
  return [`${origin} cannot be reached (${said}).${advice}`, 'MCP_UNREACHABLE', UNANSWERED];
}

function explainStatus(status: number, said: string): Explanation {
  const advice =
    status === 401
      ? ' It wants a token that it accepts: see authProvider.'
      : status === 403 && !/scope/i.test(said)
        ? ` If it checks the Origin header, it must allow ${globalThis.location?.origin}.`
        : '';
  const retryable = [408, 429].includes(status) || status >= 500;
  const fields = { status, retryable, mayHaveRun: status >= 500 && status !== 503 };
  return [`it answered with HTTP ${status}.${advice} ${said}`, 'MCP_HTTP_ERROR', fields];
}

async function explanationOf(error: unknown, { url, timeout }: ServerSettings): Promise<Explanation> {
  const said = messageOf(error);
  const status = error instanceof sdk.UnauthorizedError ? 401 : httpStatusOf(error);
  if (status) return explainStatus(status, String(Object(error).data?.text ?? said));
  if (error instanceof Unreachable) return explainUnreachable(url, said);
  if (error instanceof SignInNeeded) return [said, 'MCP_SIGN_IN_NEEDED', { status: 401 }];
  if (error instanceof SignInUnfinished)
    return [`a sign-in is needed: ${said}`, 'MCP_SIGN_IN_NEEDED', { status: 401 }];
  if (error instanceof TooLarge) return [said, 'MCP_TOO_LARGE'];
  if (error instanceof sdk.ProtocolError) {
    const isInternal = error.code === INTERNAL_ERROR;
    const fields = {
      rpcCode: error.code,
      status: isInternal ? 502 : 400,
      retryable: isInternal,
      mayHaveRun: true,
    };
    return [said, 'MCP_ERROR', fields];
  }
  const code = error instanceof sdk.SdkError && error.code;
  if (code === sdk.SdkErrorCode.RequestTimeout)
    return [`it did not answer within ${timeout} ms`, 'MCP_TIMEOUT', { ...UNANSWERED, status: 504 }];
  // A body that breaks off is a TypeError.
  if (
    error instanceof StreamEnded ||
    error instanceof TypeError ||
    code === sdk.SdkErrorCode.ConnectionClosed
  )
    return [said, 'MCP_UNREACHABLE', UNANSWERED];
  return [said, 'MCP_ERROR'];
}

/** Says which server failed, and why. The cause is not kept, since it may hold a credential. */
export async function explain(error: unknown, settings: ServerSettings, secrets: Secrets) {
  if (error instanceof McpError) return error;
  const [reason, code, fields] = await explanationOf(error, settings);
  return serverError(settings.name, secrets.hide(reason), code, fields);
}
