import { expect, expectKeys } from '../../core/checks.js';
import { type Caller, readGrant, sha256 } from '../../core/serving.js';
import { HttpError } from './answers.js';
import { SCOPES, type Scope, type WopKey } from './types.js';

export type KeyHolder = Caller & { scopes: readonly Scope[] };

function toHolder(key: WopKey): KeyHolder {
  expectKeys(key, 'A key', ['sha256', 'workflows', 'scopes', 'roles']);
  // The value is not quoted: it may be the key itself.
  if (!/^[\da-f]{64}$/i.test(key.sha256))
    throw new TypeError("A key's sha256 must be the hash of the key, as 64 hexadecimal digits");
  const { scopes = SCOPES } = key;
  const areKnown = Array.isArray(scopes) && scopes.every((scope) => SCOPES.includes(scope));
  expect(areKnown, "A key's scopes", `a list of ${SCOPES.join(', ')}`, scopes);
  // Runs store this name, so it is not the hash itself.
  const name = `wop:${sha256(key.sha256.toLowerCase()).slice(0, 16)}`;
  return { name, isPooled: false, scopes: [...scopes], ...readGrant(key) };
}

/** Gives a function that finds whose key a request has, or throws. */
export function readKeys(keys: WopKey[]): (request: Request) => KeyHolder {
  expect(Array.isArray(keys), 'keys', 'a list of { sha256, workflows }', typeof keys);
  const holders = new Map(keys.map((key) => [String(key?.sha256).toLowerCase(), toHolder(key)]));
  if (holders.size < keys.length) throw new TypeError('Two keys have the same sha256');
  return ({ headers }) => {
    const [, token] = /^Bearer +(\S+)$/i.exec(headers.get('authorization') ?? '') ?? [];
    const holder = token && holders.get(sha256(token));
    if (holder) return holder;
    const message = token
      ? 'The key is not known'
      : 'The request needs the header "Authorization: Bearer KEY"';
    throw new HttpError(401, 'unauthenticated', message);
  };
}
