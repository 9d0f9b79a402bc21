import * as sdk from '@modelcontextprotocol/client';
import { credentialsFor, type Grant, type OAuthSettings, type Pending } from './credentials.js';

type Challenge = ReturnType<typeof sdk.extractWWWAuthenticateParams>;

/** The server has refused a request, and only the user can get a token that it takes. */
export class SignInNeeded extends Error {
  constructor(
    readonly challenge: Challenge,
    readonly refusedToken: string | undefined,
    /** The user had signed in, and that has run out. */
    readonly hasLapsed: boolean,
  ) {
    super(hasLapsed ? 'the sign-in has run out, and could not be renewed' : 'a sign-in is needed');
  }
}

/** The window was closed, or the sign-in goes on elsewhere. */
export class SignInUnfinished extends Error {}

async function showPage({ onRedirectToAuthorization }: OAuthSettings, url: string): Promise<unknown> {
  if (!/^https:|^http:\/\/(localhost|127\.0\.0\.1|\[::1\])[:/]/.test(url))
    throw new Error('its page for signing in is not on https');
  if (onRedirectToAuthorization) return onRedirectToAuthorization(new URL(url));
  return chrome.identity.launchWebAuthFlow({ url, interactive: true }).catch(({ message }) => {
    throw new SignInUnfinished(message);
  });
}

/** Exchanges the code in the address that the browser was sent back to. `expected` is the state of the sign-in at hand. */
export async function finishSignIn(
  settings: OAuthSettings,
  address: string | URL,
  fetchFn: sdk.FetchLike,
  expected?: string,
) {
  const { searchParams: answer } = new URL(address);
  const state = answer.get('state') ?? '';
  const server = await settings.shelves.pending.get<string>('state', state);
  const pending = server && (await settings.shelves.pending.get<Pending>('pending', server));
  if (!pending || pending.state !== state || state !== (expected ?? state))
    throw new Error('the answer to the sign-in has a state that this client did not send');
  await forgetPending(settings, pending.server);
  const authorizationCode = answer.get('code');
  if (!authorizationCode) throw new SignInUnfinished(`the authorization server said ${answer.get('error')}`);
  for (const secret of [authorizationCode, pending.verifier]) settings.noteSecret(secret);
  const iss = answer.get('iss') ?? undefined;
  // After a refusal the client package tries once more, and reports only how that went.
  let refusal: sdk.OAuthError | undefined;
  const notingRefusal: sdk.FetchLike = async (url, init) => {
    const response = await fetchFn(url, init);
    if (!response.ok && init?.method === 'POST') refusal ??= await sdk.parseErrorResponse(response.clone());
    return response;
  };
  const exchange = { serverUrl: pending.server, authorizationCode, iss, fetchFn: notingRefusal };
  await sdk.auth(credentialsFor(settings, pending), exchange).catch((error) => {
    throw refusal
      ? new Error(`the authorization server refused the code (${refusal.code}): ${refusal.message}`)
      : error;
  });
}

async function forgetPending({ shelves: { pending } }: OAuthSettings, server: string): Promise<void> {
  const earlier = await pending.get<Pending>('pending', server);
  if (earlier) await pending.put(undefined, 'state', earlier.state);
  await pending.put(undefined, 'pending', server);
}

/** Gets and renews the access token for one server. */
export class Authorizer {
  private signingIn: Promise<void> | undefined;

  /** `fetchFn` goes to the authorization server, so it must add nothing that is meant for the MCP server. */
  constructor(
    private readonly settings: OAuthSettings,
    private readonly server: string,
    private readonly fetchFn: sdk.FetchLike,
  ) {}

  /** Sends a request with the token, and again with a refreshed one if that is refused. */
  async send(request: (token: string | undefined) => Promise<Response>): Promise<Response> {
    for (let mayRefresh = true; ; mayRefresh = false) {
      const token = (await this.token()) ?? (mayRefresh ? await this.restoredToken() : undefined);
      const response = await request(token);
      const challenge = sdk.extractWWWAuthenticateParams(response);
      const needsScope = response.status === 403 && challenge.error === 'insufficient_scope';
      if (response.status !== 401 && !needsScope) return response;
      void response.body?.cancel().catch(() => {});
      const hasLapsed = !needsScope && (await this.grant()) !== undefined;
      const isRefreshed =
        hasLapsed && mayRefresh && (await this.replace(token, () => this.refresh(challenge)));
      if (!isRefreshed) throw new SignInNeeded(challenge, token, hasLapsed);
    }
  }

  /** Calls share a sign-in, or else closing its window would open the next call's. */
  signIn(need: SignInNeeded): Promise<void> {
    this.signingIn ??= this.askForConsent(need).finally(() => {
      this.signingIn = undefined;
    });
    return this.signingIn;
  }

  private async askForConsent({ challenge, refusedToken }: SignInNeeded): Promise<void> {
    const { settings, server, fetchFn } = this;
    await this.replace(refusedToken, async () => {
      const granted = challenge.error === 'insufficient_scope' ? (await this.grant())?.scope : undefined;
      const scope = sdk.computeScopeUnion(granted, challenge.scope);
      const pending = await this.begin({ ...challenge, scope }, true);
      await forgetPending(settings, server);
      await settings.shelves.pending.put(pending, 'pending', server);
      await settings.shelves.pending.put(server, 'state', pending.state);
      const address = await showPage(settings, pending.authorizationUrl as string);
      if (typeof address !== 'string' && !(address instanceof URL))
        throw new SignInUnfinished('it has been begun');
      await finishSignIn(settings, address, fetchFn, pending.state);
    });
  }

  private token(): Promise<string | undefined> {
    return this.settings.shelves.access.get('access', this.server);
  }

  /** A restart loses the access token. A server that also serves strangers would never ask for another. */
  private async restoredToken(): Promise<string | undefined> {
    const grant = await this.grant();
    if (!grant) return undefined;
    const resourceMetadataUrl = grant.resourceMetadataUrl ? new URL(grant.resourceMetadataUrl) : undefined;
    await this.replace(undefined, () => this.refresh({ resourceMetadataUrl }));
    return this.token();
  }

  private grant(): Promise<Grant | undefined> {
    return this.settings.shelves.lasting.get('grant', this.server);
  }

  /** Of the calls whose token was refused, the first gets another and the rest find it. Says whether there is one. */
  private async replace(refused: string | undefined, getAnother: () => Promise<unknown>): Promise<boolean> {
    return navigator.locks.request(`wakeflow-mcp ${this.server}`, async () => {
      if ((await this.token()) === refused) await getAnother();
      return (await this.token()) !== refused;
    });
  }

  private async refresh(challenge: Challenge): Promise<void> {
    const { issuer = '' } = (await this.grant()) ?? {};
    if (!(await this.settings.shelves.lasting.get('refresh', issuer, this.server))) return;
    // Whatever is wrong will show again in the sign-in.
    await this.begin(challenge, false).catch(() => {});
  }

  private async begin(
    { scope, resourceMetadataUrl }: Challenge,
    forceReauthorization: boolean,
  ): Promise<Pending> {
    const { server, fetchFn } = this;
    const pending: Pending = { server, state: crypto.randomUUID() };
    const options = { serverUrl: server, scope, resourceMetadataUrl, forceReauthorization, fetchFn };
    await sdk.auth(credentialsFor(this.settings, pending), options);
    return pending;
  }
}
