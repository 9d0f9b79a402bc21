import { format } from '@cfworker/json-schema';

const LONGEST_AUTHORITY = 2000;
const PRIVATE_HOST = /^(0|10|127|169\.254|192\.168|172\.(1[6-9]|2\d|3[01])|22[4-9]|2[3-5]\d)\.[\d.]+$/;

/** An http, https or ftp address on the public internet. */
function isUrl(text: string): boolean {
  const [origin] = /^(https?|ftp):\/\/[^/?#\\]+/i.exec(text) ?? [];
  if (!origin || origin.length > LONGEST_AUTHORITY || /\s/.test(text) || !URL.canParse(origin)) return false;
  const { hostname } = new URL(origin);
  return /^[^.]+(\.[^.]+)+\.?$/.test(hostname) && !PRIVATE_HOST.test(hostname);
}

/** The validator's formats. Its own pattern for `url` takes exponential time. */
export function formats(): Record<string, (text: string) => boolean> {
  format.url = isUrl;
  return format;
}
