import { isPlainObject, messageOf } from '../../values/dictionary.js';
import { expectObject, HttpError, invalid, kindOf } from './errors.js';
import { pairsOf, toText, urlEncode } from './fields.js';
import { BINARY, isJson, MULTIPART, mediaTypeOf, URL_ENCODED } from './media-type.js';

const isBinary = (value: unknown): value is Blob | BufferSource =>
  value instanceof Blob || value instanceof ArrayBuffer || ArrayBuffer.isView(value);

/** JSON would turn these into `{}`, `null` or numbered keys, and the server would get other data than was meant. */
function refuseLoss(key: string, value: unknown): unknown {
  const isLost =
    isBinary(value) ||
    value instanceof Map ||
    value instanceof Set ||
    typeof value === 'function' ||
    (typeof value === 'number' && !Number.isFinite(value));
  if (isLost)
    throw invalid(`JSON cannot hold ${kindOf(value)}, which is ${key ? `at "${key}" in ` : ''}the body`);
  return value;
}

function toJson(body: unknown): string {
  try {
    return JSON.stringify(body, refuseLoss);
  } catch (error) {
    throw error instanceof HttpError ? error : invalid(`JSON cannot hold the body: ${messageOf(error)}`);
  }
}

function toFile(value: unknown, name: string): File {
  const { content, filename = 'blob', type } = expectObject(value, name, ['content', 'filename', 'type']);
  if (typeof content !== 'string' && !isBinary(content))
    throw invalid(`${name}.content must be text or binary data, but is ${kindOf(content)}`);
  const ownType = content instanceof Blob ? content.type : '';
  return new File([content], toText(filename, `${name}.filename`), {
    type: toText(type ?? ownType, `${name}.type`),
  });
}

function toPart(value: unknown, name: string): string | Blob {
  if (value instanceof Blob) return value;
  if (isBinary(value)) return new Blob([value]);
  return isPlainObject(value) ? toFile(value, name) : toText(value, name);
}

function toFormData(fields: unknown): FormData {
  const form = new FormData();
  for (const [key, value] of pairsOf(fields, 'body')) form.append(key, toPart(value, `body.${key}`));
  return form;
}

/** Encodes a body as `headers` ask, and sets the content type there if they do not. */
export function encodeBody(body: unknown, headers: Headers): BodyInit {
  const type = mediaTypeOf(headers);
  if (typeof body === 'string' || body instanceof URLSearchParams) return body;
  if (isBinary(body)) {
    if (!type) headers.set('content-type', (body instanceof Blob && body.type) || BINARY);
    return body;
  }
  if (type === MULTIPART || body instanceof FormData) {
    // fetch writes it, with the boundary that it chooses.
    headers.delete('content-type');
    return body instanceof FormData ? body : toFormData(body);
  }
  if (type === URL_ENCODED) return urlEncode(body, 'body');
  if (!type) headers.set('content-type', 'application/json');
  else if (!isJson(type))
    throw invalid(`with this content-type, body must be text or binary data, but is ${kindOf(body)}`);
  return toJson(body);
}
