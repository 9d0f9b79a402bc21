/** All that a server sends is untrusted. docs/guides/mcp.md states these limits. */
export const LIMITS = {
  /** Bytes in one message. */
  message: 10_000_000,
  /** Characters in a tool's name. */
  name: 128,
  /** Characters of JSON in a schema. */
  schema: 100_000,
  /** Characters in a description or a question. */
  text: 10_000,
  /** Characters in the text of an error or of a log record. */
  note: 2000,
  /** Times that a server may ask for input in one call. */
  rounds: 32,
};

export const cut = (text: string, most: number) => (text.length > most ? `${text.slice(0, most)}…` : text);

export const isTooLarge = (schema: unknown) => JSON.stringify(schema ?? null).length > LIMITS.schema;
