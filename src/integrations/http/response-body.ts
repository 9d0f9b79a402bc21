import { isJson, MULTIPART, mediaTypeOf, URL_ENCODED } from './media-type.js';

type Bytes = Uint8Array<ArrayBuffer>;

/** A body is held in memory, and stored with its run. */
export const LARGEST_BODY = 10_000_000;

const TEXT_TYPE = /^text\/|[/+](xml|yaml)$|[/-](javascript|ndjson|yaml)$/;

/** Gives nothing if there are too many. It counts them as they come, since `content-length` is missing or is that before unzipping. */
export async function readBytes({ body }: Response): Promise<Bytes | undefined> {
  const reader = body?.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
    size += chunk.value.length;
    if (size > LARGEST_BODY) {
      reader?.cancel().catch(() => {});
      return undefined;
    }
    chunks.push(chunk.value);
  }
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

/** For a body whose type is not stated, or is not true. Loses nothing. */
export function textOrBytes(bytes: Bytes): string | Bytes {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return bytes;
  }
}

/** A form in the shape in which a request gives one. */
async function decodeForm(bytes: Bytes, headers: Headers): Promise<unknown> {
  const fields = new Map<string, unknown[]>();
  for (const [name, part] of await new Response(bytes, { headers }).formData()) {
    const values = fields.get(name) ?? [];
    fields.set(name, values);
    if (typeof part === 'string') values.push(part);
    else
      values.push({
        filename: part.name,
        type: part.type,
        content: new Uint8Array(await part.arrayBuffer()),
      });
  }
  return Object.fromEntries(
    [...fields].map(([name, values]) => [name, values.length > 1 ? values : values[0]]),
  );
}

/** Rejects if the bytes are not what the content type says. */
export async function decodeBody(bytes: Bytes, headers: Headers): Promise<unknown> {
  if (bytes.length === 0) return null;
  const type = mediaTypeOf(headers);
  if (!type) return textOrBytes(bytes);
  if (type === URL_ENCODED || type === MULTIPART) return decodeForm(bytes, headers);
  if (!isJson(type) && !TEXT_TYPE.test(type)) return bytes;
  const charset = /;\s*charset="?([\w.:-]+)/i.exec(headers.get('content-type') ?? '')?.[1];
  const text = new TextDecoder(charset).decode(bytes);
  return isJson(type) ? JSON.parse(text) : text;
}
