import type { OAuthClientInformationMixed, OAuthClientMetadata } from '@modelcontextprotocol/client';

export interface OAuthStorage {
  get(key: string): string | undefined | Promise<string | undefined>;
  set(key: string, value: string): unknown;
  delete(key: string): unknown;
}

export interface MCPOAuthOptions {
  /** By default that of `chrome.identity`. */
  redirectUrl?: string | URL;
  /** What the client registers itself with. */
  clientMetadata?: Partial<OAuthClientMetadata>;
  /** For a client that is registered already. */
  clientInformation?: OAuthClientInformationMixed;
  /** The address of a document with the client's metadata, for servers that take that as its id. */
  clientMetadataUrl?: string;
  /** Shows the page at `url`. It gives the address that the browser was sent back to, or has that passed to `finishAuthorization`. */
  onRedirectToAuthorization?(url: URL): unknown;
  /** Holds all credentials, in place of the defaults. */
  storage?: OAuthStorage;
}
