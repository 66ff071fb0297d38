import { LRUCache } from 'lru-cache';
import type { Failure } from '../../failure.js';
import type { BasicConfig } from '../../model/auth.js';
import { networkOf } from '../../rate-limit/keys.js';
import {
  authorizationOf,
  identify,
  unauthenticated,
  unavailable,
  type AuthContext,
  type Authenticator,
  type Identity,
} from './authenticator.js';

const BASIC = /^basic +([a-z\d+/]{1,2048}={0,2})$/i;
const MAX_REMEMBERED = 10_000;
const BUSY = unavailable('too many passwords are waiting to be checked');

function costOf(hash: string): number {
  return Number(hash.split('$')[2]);
}

export async function compileBasic(
  config: BasicConfig,
  { ports, resources }: AuthContext,
): Promise<Authenticator> {
  const crypto = await ports.authCrypto();
  const checker = resources.acquire('password checker', null, () => crypto.passwordChecker());
  // Keyed by digest, so that no password is kept. The checker's queue bounds `pending`.
  const { admitted, pending } = resources.acquire('basic auth', config, () => ({
    admitted: new LRUCache<string, Identity>({ maxSize: MAX_REMEMBERED, sizeCalculation: () => 1 }),
    pending: new Map<string, Promise<Identity | Failure>>(),
  }));
  const hashes = new Map(config.users);
  // An unknown user costs a check too, so that timing does not tell which names exist.
  const decoy = [...hashes.values()].reduce((a, b) => (costOf(b) > costOf(a) ? b : a));
  const challenge = `Basic realm="${config.realm}", charset="UTF-8"`;
  const missing = unauthenticated('the request has no Basic credentials', challenge);
  const wrong = unauthenticated('the user or password is wrong', challenge);

  async function verify(encoded: string, key: string, client: string) {
    const [user = '', ...password] = Buffer.from(encoded, 'base64').toString().split(':');
    const hash = hashes.get(user);
    const matches = await checker.check(password.join(':'), hash ?? decoy, client);
    pending.delete(key);
    if (matches === 'busy') return BUSY;
    if (!matches || hash === undefined || password.length === 0) return wrong;
    const identity = identify(user, config);
    admitted.set(key, identity);
    return identity;
  }

  return (call) => {
    const encoded = BASIC.exec(authorizationOf(call))?.[1];
    if (encoded === undefined) return missing;
    const key = crypto.digest(encoded);
    const known = admitted.get(key) ?? pending.get(key);
    if (known) return known;
    const result = verify(encoded, key, networkOf(call.clientAddress));
    pending.set(key, result);
    return result;
  };
}
