export const URL_ENCODED = 'application/x-www-form-urlencoded';
export const MULTIPART = 'multipart/form-data';
export const BINARY = 'application/octet-stream';

/** The content type without its parameters, or '' if there is none. */
export function mediaTypeOf(headers: Headers): string {
  return (headers.get('content-type') ?? '')
    .replace(/[;,].*/, '')
    .trim()
    .toLowerCase();
}

export const isJson = (type: string) => /[/+]json$/.test(type);
