/** `undefined` is as if the header were not listed. `null` also takes away one that would be sent otherwise. */
type HeaderValues = Record<string, string | number | boolean | null | undefined>;

type FieldValue = string | number | boolean | bigint | Date | null | undefined;

export interface HttpOptions {
  /** What each `url` is added to. No request can leave it. */
  baseUrl?: string;
  /** Sent with every request, and never stored. A function is called at each attempt. */
  headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>);
  /** Stands in for the global `fetch`. It has to honour all of `init`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export interface HttpInput {
  url: string;
  /** `GET` by default. */
  method?: string;
  query?: Record<string, FieldValue | FieldValue[]>;
  headers?: HeaderValues;
  /** Text and binary data are sent as they are. Other data is JSON, unless `content-type` names a form. */
  body?: unknown;
}

export interface HttpOutput {
  status: number;
  /** By their names in lower case. */
  headers: Record<string, string>;
  /** Data, text or a `Uint8Array`, according to `content-type`. `null` if it is empty. */
  body: unknown;
}
