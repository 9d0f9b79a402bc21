import { createHash, randomUUID } from 'node:crypto';
import { afterAll, beforeEach } from 'vitest';
import { serveFetch } from '../../scripts/lib/serve-fetch.mjs';

const refusal = (error, error_description) => Response.json({ error, error_description }, { status: 400 });
const challengeOf = (verifier) => createHash('sha256').update(verifier).digest('base64url');

/** An OAuth server with a consent page, for the tests of one file. It takes each code and each refresh token once. */
export async function useAuthorizationServer() {
  const state = {};
  const reset = () =>
    void Object.assign(state, {
      registrations: [],
      /** The query of each consent page, and the form of each request for a token. */
      consents: [],
      exchanges: [],
      /** Every credential that it has made or been shown. */
      secrets: [],
      codes: new Map(),
      /** The scope of each token that is still good. */
      accessTokens: new Map(),
      refreshTokens: new Map(),
      /** Changes to the query that the browser is sent back with. */
      answer: {},
      /** May answer in the server's place. */
      intercept: undefined,
    });
  reset();
  beforeEach(reset);

  function issue(kind, into, value) {
    const secret = `${kind}-${randomUUID()}`;
    state.secrets.push(secret);
    into.set(secret, value);
    return secret;
  }

  function take(from, key) {
    const value = from.get(key);
    from.delete(key);
    return value;
  }

  function scopeGrantedBy(form) {
    if (form.grant_type === 'refresh_token') return take(state.refreshTokens, form.refresh_token);
    state.secrets.push(form.code_verifier);
    const consent = take(state.codes, form.code);
    const isSame = ['client_id', 'redirect_uri', 'resource'].every((key) => consent?.[key] === form[key]);
    return isSame && consent.code_challenge === challengeOf(form.code_verifier) ? consent.scope : undefined;
  }

  const routes = {
    '/.well-known/oauth-authorization-server': () =>
      Response.json({
        issuer: origin,
        authorization_endpoint: `${origin}/authorize`,
        token_endpoint: `${origin}/token`,
        registration_endpoint: `${origin}/register`,
        response_types_supported: ['code'],
        code_challenge_methods_supported: ['S256'],
        token_endpoint_auth_methods_supported: ['none'],
        authorization_response_iss_parameter_supported: true,
      }),
    async '/register'(request) {
      const client = { ...(await request.json()), client_id: `client-${randomUUID()}` };
      state.registrations.push(client);
      return Response.json(client, { status: 201 });
    },
    '/authorize'(request) {
      const query = Object.fromEntries(new URL(request.url).searchParams);
      const client = state.registrations.find(({ client_id }) => client_id === query.client_id);
      if (!client?.redirect_uris.includes(query.redirect_uri)) return refusal('invalid_request');
      if (request.method === 'GET') {
        state.consents.push(query);
        const headers = { 'content-type': 'text/html' };
        return new Response('<form method="post"><button>Allow</button></form>', { headers });
      }
      const answer = {
        code: issue('code', state.codes, query),
        state: query.state,
        iss: origin,
        ...state.answer,
      };
      return Response.redirect(`${query.redirect_uri}?${new URLSearchParams(answer)}`, 303);
    },
    async '/token'(request) {
      const form = Object.fromEntries(await request.formData());
      state.exchanges.push(form);
      const scope = scopeGrantedBy(form);
      if (!scope) return refusal('invalid_grant', `refused ${JSON.stringify(form)}`);
      return Response.json({
        token_type: 'Bearer',
        scope,
        access_token: issue('access', state.accessTokens, scope),
        refresh_token: issue('refresh', state.refreshTokens, scope),
      });
    },
  };
  const { origin, close } = await serveFetch(
    async (request) =>
      (await state.intercept?.(request)) ??
      routes[new URL(request.url).pathname]?.(request) ??
      new Response(null, { status: 404 }),
  );
  afterAll(close);

  /** What an MCP server answers to a request that lacks a token with that scope. */
  function guard(request, scope = 'read') {
    const { origin: host, pathname } = new URL(request.url);
    if (pathname === '/about')
      return Response.json({ resource: `${host}/mcp`, authorization_servers: [origin] });
    const granted = state.accessTokens.get(request.headers.get('authorization')?.replace('Bearer ', ''));
    if (granted?.split(' ').includes(scope)) return undefined;
    const [status, error] = granted ? [403, 'insufficient_scope'] : [401, 'invalid_token'];
    const challenge = `Bearer error="${error}", scope="${scope}", resource_metadata="${host}/about"`;
    return new Response(null, { status, headers: { 'www-authenticate': challenge } });
  }
  return Object.assign(state, { origin, guard });
}
