import { LRUCache } from 'lru-cache';
import { Failure } from '../../failure.js';
import type { JwtConfig, JwtKeyConfig } from '../../model/auth.js';
import type { Claims, TokenKeys } from '../../ports/auth.js';
import {
  authorizationOf,
  identify,
  unauthenticated,
  type AuthContext,
  type Authenticator,
  type AuthResult,
  type Identity,
} from './authenticator.js';
import { claimFields, claimText, grantsScopes } from './claims.js';
import { openEndpoint } from './endpoint.js';
import { fixedKeys, RemoteKeySet, type KeySource } from './key-set.js';

const BEARER = /^bearer +(.+)$/i;
const CACHE_BYTES = 16 * 1024 * 1024;
const ENTRY_BYTES = 256;

/** The outcome for a token with a good signature. It holds while these keys do, until it expires. */
interface Verified {
  readonly result: Identity | Failure;
  readonly keys: TokenKeys;
  readonly expiresAt: number;
}

async function openKeys(key: JwtKeyConfig, context: AuthContext): Promise<KeySource> {
  const { ports, resources } = context;
  const crypto = await ports.authCrypto();
  if (key.kind !== 'jwks') {
    return resources.acquire('jwt key', key, () =>
      fixedKeys(key.kind === 'secret' ? crypto.secretKey(key.secret) : crypto.publicKey(key.pem)),
    );
  }
  const endpoint = openEndpoint(key.endpoint, context);
  const create = () => new RemoteKeySet(endpoint, key.refreshMs, crypto, ports);
  const keySet = resources.acquire('jwks', key, create);
  resources.onCommit(() => (keySet.endpoint = endpoint));
  return keySet;
}

export async function compileJwt(config: JwtConfig, context: AuthContext): Promise<Authenticator> {
  const { clock } = context.ports;
  const source = await openKeys(config.key, context);
  const { cache } = context.resources.acquire('verified tokens', config, () => ({
    cache: new LRUCache<string, Verified>({
      maxSize: CACHE_BYTES,
      // The token, and the claims copied from it.
      sizeCalculation: (_, credential) => 2 * credential.length + ENTRY_BYTES,
    }),
  }));
  const challenge = `Bearer realm="${config.realm}"`;
  const missing = unauthenticated('the request has no bearer token', challenge);
  const scopeChallenge = `${challenge}, error="insufficient_scope", scope="${config.scopes.join(' ')}"`;
  const lacksScope = new Failure('forbidden', 'the token lacks a scope', {
    headers: ['WWW-Authenticate', scopeChallenge],
  });

  function judge(claims: Claims): Identity | Failure {
    if (!grantsScopes(claims, config.scopes)) return lacksScope;
    const { id, headers } = identify(claimText(claims, 'sub'), config);
    return { id, headers: [...headers, ...claimFields(claims, config)] };
  }

  async function verify(credential: string, token: string, held?: TokenKeys): Promise<AuthResult> {
    const keys = held ?? (await source.fetch());
    if (keys instanceof Failure) return keys;
    const check = await keys.verify(token, config, clock.wallTime());
    if ('problem' in check) {
      if (check.unknownKey && held) return verify(credential, token);
      return unauthenticated(check.problem, `${challenge}, error="invalid_token"`);
    }
    const { exp } = check.claims;
    const expiresAt = typeof exp === 'number' ? exp * 1000 + config.clockSkewMs : Infinity;
    const result = judge(check.claims);
    cache.set(credential, { result, keys, expiresAt });
    return result;
  }

  return (call) => {
    const credential = authorizationOf(call);
    const held = source.current();
    const known = cache.get(credential);
    if (known && known.keys === held && clock.wallTime() < known.expiresAt) return known.result;
    const token = BEARER.exec(credential)?.[1];
    return token === undefined ? missing : verify(credential, token, held);
  };
}
