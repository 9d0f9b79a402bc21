import type { AuthProvider } from '@modelcontextprotocol/client';
import { messageOf } from '../../../values/dictionary.js';
import { plainFetch } from '../connection/fetching.js';
import { Secrets } from '../connection/secrets.js';
import { invalid, McpError, refuseOtherKeys } from '../errors.js';
import { finishSignIn } from './authorizer.js';
import type { OAuthSettings } from './credentials.js';
import { shelvesOn } from './storage.js';
import type { MCPOAuthOptions } from './types.js';

const KEYS = `redirectUrl clientMetadata clientInformation clientMetadataUrl onRedirectToAuthorization
  storage`.split(/\s+/);

const settingsByProvider = new WeakMap<object, Omit<OAuthSettings, 'noteSecret'>>();

export const settingsOf = (provider: object | undefined) => provider && settingsByProvider.get(provider);

/** Signs the user in to a server by OAuth. One can serve several servers, whose credentials it keeps apart. */
export class MCPOAuthClientProvider {
  constructor(options: MCPOAuthOptions = {}) {
    refuseOtherKeys(options, KEYS, 'MCPOAuthClientProvider');
    const identity = globalThis.chrome?.identity;
    if (!identity && !(options.redirectUrl && options.onRedirectToAuthorization))
      throw invalid(
        'MCPOAuthClientProvider needs the permission "identity", or else redirectUrl and onRedirectToAuthorization',
      );
    const redirectUrl = options.redirectUrl ?? identity.getRedirectURL();
    settingsByProvider.set(this, { ...options, redirectUrl, shelves: shelvesOn(options.storage) });
  }

  /** Ends a sign-in that `onRedirectToAuthorization` has only begun. `address` is where the browser was sent back to. */
  finishAuthorization(address: string | URL): Promise<void> {
    const secrets = new Secrets();
    const settings = { ...(settingsOf(this) as OAuthSettings), noteSecret: secrets.note };
    return finishSignIn(settings, address, plainFetch(60_000)).catch((error) => {
      const message = `The sign-in failed: ${secrets.hide(messageOf(error))}`;
      throw new McpError({ message, code: 'MCP_SIGN_IN_NEEDED', status: 401, retryable: false });
    });
  }
}

/** For a token that you have already. A function is asked before each request. */
export function createSimpleTokenProvider(
  token: string | (() => string | undefined | Promise<string | undefined>),
  _options?: object,
): AuthProvider {
  if (typeof token !== 'string' && typeof token !== 'function')
    throw invalid('createSimpleTokenProvider takes a token, or a function that gives one');
  return { token: async () => (typeof token === 'string' ? token : token()) };
}
