import type { Runtime } from '../../../index.js';
import type { Dictionary } from '../../../values/dictionary.js';
import type { Owner, ServedRuntime } from '../../core/serving.js';
import type { KeyHolder } from './keys.js';
import type { Scope } from './types.js';

/** A request that has passed the checks that its route declares. */
export interface Call<Body = Dictionary> {
  request: Request;
  runtime: Runtime;
  served: ServedRuntime;
  /** The address below which the routes lie. */
  base: string;
  holder: KeyHolder;
  owner: Owner;
  /** Those of the path, the query and the headers, by the names that the route gives them. */
  params: Dictionary;
  body: Body;
  /** The request counts as unanswered until the function that this gives is called. */
  holdOpen(): () => void;
}

type Parameter = {
  name: string;
  in: 'query' | 'header';
  description: string;
  schema: { type: string };
};

/** The checks of a request, and the OpenAPI document, are both made from this. */
export interface Route {
  method: 'GET' | 'POST';
  path: string;
  operationId: string;
  summary: string;
  /** Without one, it needs no key. */
  scope?: Scope;
  parameters?: Parameter[];
  /** The JSON Schema of the request's body. */
  body?: object;
  success: { status: number; schema: object; mediaType?: string };
  /** When it answers with another status, apart from those that any route may give. */
  failures?: Record<number, string>;
  answer(call: Call<never>): Promise<Response>;
}

export const IDEMPOTENCY_KEY = {
  name: 'Idempotency-Key',
  in: 'header',
  description: 'A request with the same key takes effect once, for as long as its run is kept.',
  schema: { type: 'string', minLength: 1, maxLength: 255 },
} as const;

export const idempotencyKeyOf = ({ params }: Pick<Call, 'params'>) =>
  params[IDEMPOTENCY_KEY.name] as string | undefined;
