import { invalid, kindOf } from './errors.js';
import { urlEncode } from './fields.js';

/** What the URL parser would drop, or read as the start of another host. */
const MISLEADING = /^\s|^\/\/|^[^?#]*\\|\p{Cc}/u;

const isWebAddress = (url: URL) => /^https?:$/.test(url.protocol) && !url.username && !url.password;
const folderOf = (url: URL) => url.origin + url.pathname.replace(/\/?$/, '/');

export function readBaseUrl(baseUrl: string): URL {
  const base = URL.canParse(baseUrl) ? new URL(baseUrl) : undefined;
  if (base && isWebAddress(base) && !/[?#]/.test(base.href)) return base;
  throw invalid('baseUrl must be like https://api.example/v1, without a user, a query or a fragment');
}

function resolve(url: string, base: URL | undefined): URL {
  if (URL.canParse(url)) return new URL(url);
  if (!base)
    throw invalid('url must be a whole address, like https://api.example/items, as there is no baseUrl');
  // Unlike a link on a page, /items stays below the path of the base.
  return new URL(/^($|[?#])/.test(url) ? base.href + url : folderOf(base) + url.replace(/^\//, ''));
}

export function requestUrl(url: unknown, query: unknown, base: URL | undefined): string {
  if (typeof url !== 'string') throw invalid(`url must be text, but is ${kindOf(url)}`);
  if (MISLEADING.test(url))
    throw invalid('url must not start with // or a space, or hold a control character or a backslash');
  const target = resolve(url, base);
  if (!isWebAddress(target))
    throw invalid('url must be an http or https address, without a user or a password');
  if (base && !folderOf(target).startsWith(folderOf(base))) throw invalid('url leads outside baseUrl');
  // The query that is there stays as it is written: it may be signed.
  const added = urlEncode(query ?? {}, 'query');
  if (added) target.search = target.search ? `${target.search}&${added}` : added;
  return target.href;
}
