import { joinField, toFieldValue } from '../../http/fields.js';
import type { ApiKeyConfig } from '../../model/auth.js';
import {
  identify,
  unauthenticated,
  type AuthContext,
  type Authenticator,
} from './authenticator.js';

export async function compileApiKey(
  config: ApiKeyConfig,
  { ports }: AuthContext,
): Promise<Authenticator> {
  const crypto = await ports.authCrypto();
  // Only digests are compared, so the time that a look-up takes says nothing about a key.
  const owners = new Map(
    config.keys.map(([name, key]) => [crypto.digest(toFieldValue(key)), identify(name, config)]),
  );
  const challenge = `ApiKey realm="${config.realm}", header="${config.header}"`;
  const missing = unauthenticated('the request has no API key', challenge);
  const unknown = unauthenticated('the API key is unknown', challenge);
  return (call) => {
    const key = joinField(call.headers, config.header);
    return key ? (owners.get(crypto.digest(key)) ?? unknown) : missing;
  };
}
