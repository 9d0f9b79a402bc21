import type { MessageLimits } from '../../core/serving.js';

export const SCOPES = [
  'manifest:read',
  'runs:create',
  'runs:read',
  'runs:cancel',
  'approvals:respond',
] as const;

export type Scope = (typeof SCOPES)[number];

export interface WopKey {
  /** The key's SHA-256 hash, in hexadecimal. */
  sha256: string;
  /** The ids of the workflows that it may start, and whose runs it may follow. */
  workflows: string[];
  /** By default all. */
  scopes?: Scope[];
  /** For the waits that have `roles`. */
  roles?: string[];
}

export interface WopHandlerOptions {
  keys: WopKey[];
  /** The path below which the routes lie, such as `/wop`. A whole address also names their origin. */
  basePath?: string;
  /** For each key. */
  limits?: Partial<MessageLimits>;
}

export interface WopHandler {
  /** Never rejects. */
  (request: Request): Promise<Response>;
  /** Whether the request is for one of WOP's paths. */
  matches(request: Request): boolean;
}
