import type { Runtime } from '../../../index.js';
import { expect, expectKeys } from '../../core/checks.js';
import { MessageLimiter, serve } from '../../core/serving.js';
import { errorAnswer, HttpError } from './answers.js';
import { readKeys } from './keys.js';
import { readBody, readParameters } from './read-request.js';
import type { Call } from './route.js';
import { findRoute } from './router.js';
import type { WopHandler, WopHandlerOptions } from './types.js';

function readBasePath(basePath: string): { origin: string | undefined; prefix: string } {
  const isWhole = URL.canParse(basePath);
  const isUsable = isWhole || (typeof basePath === 'string' && /^$|^\/(?!\/)/.test(basePath));
  expect(isUsable, 'basePath', 'a path like /wop, or a whole address', basePath);
  const { origin, pathname } = new URL(basePath, 'http://base');
  return { origin: isWhole ? origin : globalThis.location?.origin, prefix: pathname.replace(/\/+$/, '') };
}

/** Answers WOP's requests. Call it in the worker's first synchronous turn, before you add your `fetch` listener. */
export function createWopHandler(runtime: Runtime, options: WopHandlerOptions): WopHandler {
  expectKeys(options, 'options', ['keys', 'basePath', 'limits']);
  const served = serve(runtime);
  const authenticate = readKeys(options.keys);
  const limiter = new MessageLimiter(options.limits);
  const { origin, prefix } = readBasePath(options.basePath ?? '');

  const pathOf = ({ pathname }: URL) =>
    pathname.startsWith(`${prefix}/`) ? pathname.slice(prefix.length) : '';

  // A service worker also sees what its pages ask of other origins, many of which have a /v1 of their own.
  const matches = (request: Request) => {
    const url = new URL(request.url);
    return url.origin === (origin ?? url.origin) && /^\/v1\/|^\/\.well-known\/wop$/.test(pathOf(url));
  };

  async function answer(request: Request): Promise<Response> {
    const url = new URL(request.url);
    const path = pathOf(url);
    // WOP's clients take an error envelope here for the sign of a pack registry.
    if (/^\/v1\/packs(\/|$)/.test(path)) return new Response(null, { status: 404 });
    const { route, inPath } = findRoute(request.method, path);
    const base = url.origin + prefix;
    if (!route.scope) return route.answer({ base } as Call<never>);

    const holder = authenticate(request);
    let answered: (() => void) | undefined = limiter.admit(holder, undefined);
    const holdOpen = () => {
      const release = answered as () => void;
      answered = undefined;
      return release;
    };
    try {
      if (!holder.scopes.includes(route.scope))
        throw new HttpError(403, 'forbidden', `The key lacks the scope ${route.scope}`);
      const params = { ...inPath, ...readParameters(route, request) };
      const body = (route.body && (await readBody(route.body, request, limiter))) as never;
      const owner = { caller: holder.name, mostRuns: limiter.limits.runs };
      return await route.answer({ request, runtime, served, base, holder, owner, params, body, holdOpen });
    } finally {
      answered?.();
    }
  }

  served.holdFetches(matches);
  return Object.assign((request: Request) => answer(request).catch(errorAnswer), { matches });
}
