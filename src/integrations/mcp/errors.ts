import { cut, LIMITS } from './limits.js';

/** A failure as plain data, which a run can store. */
export interface Failure {
  message: string;
  code: string;
  status: number;
  retryable: boolean;
  server?: string;
  /** The server may have acted on the request. */
  mayHaveRun?: boolean;
  /** The code of the JSON-RPC error. */
  rpcCode?: number;
  /** In milliseconds. */
  retryAfter?: number;
  /** Of a result with `isError`. */
  content?: unknown;
}

export class McpError extends Error {
  override name = 'McpError';
  declare readonly code: string;

  constructor({ message, ...fields }: Failure) {
    super(message);
    Object.assign(this, fields);
  }

  toFailure(): Failure {
    const { name: _name, ...fields } = this as unknown as Failure & { name: string };
    return { ...fields, message: this.message };
  }
}

export function serverError(
  server: string,
  reason: string,
  code = 'MCP_ERROR',
  fields?: Partial<Failure>,
): McpError {
  const message = `MCP server "${server}": ${cut(reason, LIMITS.note)}`;
  return new McpError({ message, code, status: 502, retryable: false, server, ...fields });
}

export const invalid = (message: string) =>
  new McpError({ message, code: 'MCP_INVALID_CALL', status: 400, retryable: false });

export const needsStep = (message: string) =>
  new McpError({ message, code: 'MCP_NEEDS_STEP', status: 400, retryable: false });

/** A slip is refused, since a misspelt `requireToolApproval` or `roles` would let calls through. */
export function refuseOtherKeys(given: object, keys: string[], subject: string): void {
  const other = Object.keys(given).find((key) => !keys.includes(key));
  if (other !== undefined)
    throw invalid(`${subject} has no key "${other}". The keys are ${keys.join(', ')}.`);
}
