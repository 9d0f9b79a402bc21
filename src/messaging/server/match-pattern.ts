import { expect } from '../../runtime/arguments.js';

export interface Page {
  origin: URL;
  /** With the query. Missing for a page whose address is not on its origin, such as `about:blank`. */
  path: string | undefined;
}

export type PageTest = (page: Page) => boolean;

const PATTERN = /^(\*|https?):\/\/(?:\*|(\*\.)?(\[[^\]/]+\]|[^\s*/\\:@?#]+))(?::(\*|\d+))?(\/[^#]*)$/;
const EXPECTED =
  '<all_urls> or a pattern like https://*.shop.example/*, with the scheme http, https or *, a host in which * stands only at the start, and a path';

const withoutLastDot = (host: string) => host.replace(/\.$/, '');

/** Not a regular expression, in which a page's long address could make several `*` backtrack for minutes. */
function fitsGlob(glob: string, text: string): boolean {
  const [first = '', ...parts] = glob.split('*');
  const last = parts.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let position = first.length;
  for (const part of parts) {
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return text.slice(position).endsWith(last);
}

function fitsPath(glob: string, path: string | undefined): boolean {
  if (path === undefined) return glob === '/*';
  // As in Chrome, /cart/* also covers /cart.
  return glob === `${path}/*` || fitsGlob(glob, path);
}

/** Reads one of Chrome's match patterns. Only http and https pages have an origin that can be a caller. */
export function compileMatchPattern(pattern: string): PageTest {
  const parts = PATTERN.exec(pattern === '<all_urls>' ? '*://*/*' : pattern);
  const [, scheme, subdomains, host, port = '*', glob = ''] = parts ?? [];
  const address = `http://${host ?? 'any'}:${port === '*' ? '' : port}`;
  expect(parts !== null && URL.canParse(address), "Each of a rule's matches", EXPECTED, pattern);
  // Written as the browser writes the hosts and paths of pages: in lower case, punycode and percent signs.
  const domain = host && withoutLastDot(new URL(address).hostname);
  const encodedGlob = glob.toWellFormed().replace(/[^!-~]+/g, encodeURI);

  return ({ origin, path }) => {
    const name = withoutLastDot(origin.hostname);
    const defaultPort = origin.protocol === 'https:' ? 443 : 80;
    return (
      (scheme === '*' ? /^https?:$/.test(origin.protocol) : origin.protocol === `${scheme}:`) &&
      (domain === undefined ||
        name === domain ||
        (subdomains !== undefined && name.endsWith(`.${domain}`))) &&
      (port === '*' || Number(port) === Number(origin.port || defaultPort)) &&
      fitsPath(encodedGlob, path)
    );
  };
}
