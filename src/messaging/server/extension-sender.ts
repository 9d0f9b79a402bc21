import type { Page } from './match-pattern.js';

/** A content script has its extension's id, but deserves only the trust of its page. */
export function nameOf({ id, origin, url, tab }: chrome.runtime.MessageSender): string {
  // An extension's worker may come without an origin.
  const from = origin ?? (tab ? undefined : url);
  const isExtension =
    id !== undefined && (from === undefined ? !tab : /^(chrome-extension|moz-extension):/.test(from));
  return isExtension ? `extension:${id}` : (origin ?? 'null');
}

/** The page that a message came from, unless its origin is opaque or another extension sent it from there. */
export function pageOf({ id, origin = 'null', url }: chrome.runtime.MessageSender): Page | undefined {
  if ((id !== undefined && id !== chrome.runtime.id) || !URL.canParse(origin)) return undefined;
  const path = url?.startsWith(`${origin}/`) ? url.slice(origin.length).split('#', 1)[0] : undefined;
  return { origin: new URL(origin), path };
}
