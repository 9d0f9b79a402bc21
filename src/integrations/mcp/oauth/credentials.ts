import type { OAuthClientProvider, OAuthDiscoveryState, OAuthTokens } from '@modelcontextprotocol/client';
import type { Shelves } from './storage.js';
import type { MCPOAuthOptions } from './types.js';

/** What has to be kept between the two halves of a sign-in. */
export interface Pending {
  server: string;
  state: string;
  verifier?: string;
  discovery?: OAuthDiscoveryState;
  authorizationUrl?: string;
}

/** What lasts of the latest sign-in to a server. */
export interface Grant {
  issuer: string;
  scope?: string;
  resourceMetadataUrl?: string;
}

export interface OAuthSettings extends MCPOAuthOptions {
  redirectUrl: string | URL;
  shelves: Shelves;
  /** Is told of each credential, so that no message shows it. */
  noteSecret(secret: string | undefined): void;
}

const quiet = () => {};

/** The form in which the official client's `auth` reads and writes the credentials for one server. */
export function credentialsFor(settings: OAuthSettings, pending: Pending): OAuthClientProvider {
  const { redirectUrl, clientMetadata, clientMetadataUrl, clientInformation, noteSecret } = settings;
  const { access, lasting } = settings.shelves;
  const { server } = pending;
  const issuer = () =>
    pending.discovery?.authorizationServerMetadata?.issuer ??
    String(pending.discovery?.authorizationServerUrl);
  return {
    redirectUrl,
    clientMetadataUrl,
    clientMetadata: {
      client_name: globalThis.chrome?.runtime?.getManifest?.().name ?? 'Wakeflow',
      redirect_uris: [String(redirectUrl)],
      grant_types: ['authorization_code', 'refresh_token'],
      response_types: ['code'],
      token_endpoint_auth_method: 'none',
      ...clientMetadata,
    },
    // Its warnings quote the authorization server, which may quote a token.
    sdkLogger: { debug: quiet, warn: quiet },
    state: () => pending.state,
    discoveryState: () => pending.discovery,
    saveDiscoveryState: (discovery) => void Object.assign(pending, { discovery }),
    codeVerifier: () => pending.verifier as string,
    saveCodeVerifier: (verifier) => void Object.assign(pending, { verifier }),
    redirectToAuthorization: ({ href }) => void Object.assign(pending, { authorizationUrl: href }),
    async clientInformation() {
      const client = clientInformation ?? (await lasting.get('client', issuer(), server));
      noteSecret(client?.client_secret);
      if (!clientInformation) return client;
      // A client that was given belongs to the first issuer that it met, and is shown to no other.
      const first = await lasting.get<string>('issuer', clientInformation.client_id, server);
      if (!first) await lasting.put(issuer(), 'issuer', clientInformation.client_id, server);
      return { issuer: first ?? issuer(), ...clientInformation };
    },
    saveClientInformation: clientInformation
      ? undefined
      : (client) => lasting.put(client, 'client', issuer(), server),
    async tokens() {
      const token = await lasting.get<string>('refresh', issuer(), server);
      noteSecret(token);
      return token
        ? { access_token: '', token_type: 'Bearer', refresh_token: token, issuer: issuer() }
        : undefined;
    },
    async saveTokens({ access_token, refresh_token, scope }: OAuthTokens) {
      for (const token of [access_token, refresh_token]) noteSecret(token);
      const asked = pending.authorizationUrl && new URL(pending.authorizationUrl).searchParams.get('scope');
      const before = await lasting.get<Grant>('grant', server);
      await lasting.put(refresh_token, 'refresh', issuer(), server);
      const { resourceMetadataUrl } = pending.discovery ?? {};
      const grant: Grant = {
        issuer: issuer(),
        scope: scope ?? (asked || before?.scope),
        resourceMetadataUrl,
      };
      await lasting.put(grant, 'grant', server);
      await access.put(access_token, 'access', server);
    },
    async invalidateCredentials(what) {
      await lasting.put(undefined, what === 'client' ? 'client' : 'refresh', issuer(), server);
    },
  };
}
