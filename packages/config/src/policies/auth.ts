import { createPublicKey, type KeyObject } from 'node:crypto';
import type { AuthConfig, AuthEndpoint, CredentialConfig, JwtKeyConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { givenKeys, isEmptyList, isTable, SOURCE } from '../schema/table.js';
import { listOf, off, Refusal } from '../schema/values.js';
import { decode } from '../source/decode.js';
import { parseTarget } from '../upstreams/target.js';
import { buildUpstreamTls } from '../upstreams/tls.js';
import { checkWritable } from './actions.js';
import { AUTH_TYPES, authTable, type AuthTable } from './auth-keys.js';

export const auth = z.union([authTable, off]).optional().describe('Who may use the route.');

const BCRYPT = /^\$2[aby]\$(0[4-9]|1[0-6])\$[./A-Za-z\d]{53}$/;
const KEY_KINDS = ['rsa', 'prime256v1', 'secp384r1', 'secp521r1', 'ed25519'];

function buildEndpoint(table: AuthTable, key: 'url' | 'jwks_url', context: Context) {
  const text = table[key];
  if (text === undefined) return undefined;
  const url = new URL(text);
  const parsed = parseTarget(url.origin);
  if (url.username || url.password || !parsed || parsed instanceof Refusal) {
    context.report([table, key], 'needs a valid host and port, and cannot hold credentials');
    return undefined;
  }
  return {
    origin: parsed.origin,
    target: url.pathname + url.search,
    tls: buildUpstreamTls(table.tls, context),
    timeoutMs: table.timeout,
  } satisfies AuthEndpoint;
}

function publicPem(text: string): string {
  let key: KeyObject;
  try {
    key = createPublicKey(text);
  } catch (cause) {
    throw new Error('it holds no PEM public key or certificate', { cause });
  }
  const { namedCurve, modulusLength = Infinity } = key.asymmetricKeyDetails ?? {};
  if (!KEY_KINDS.includes(namedCurve ?? key.asymmetricKeyType ?? '') || modulusLength < 2048) {
    throw new Error('the key must be RSA of 2048 bits or more, P-256, P-384, P-521 or Ed25519');
  }
  return key.export({ type: 'spki', format: 'pem' }).toString();
}

function buildJwtKey(table: AuthTable, context: Context): JwtKeyConfig | undefined {
  const source = context.atMostOne(table, ['jwks_url', 'public_key_path', 'secret']);
  if (!source) context.report([table], 'needs "secret", "public_key_path" or "jwks_url"');
  if (source === 'jwks_url') {
    const endpoint = buildEndpoint(table, source, context);
    return endpoint && { kind: 'jwks', endpoint, refreshMs: table.jwks_refresh };
  }
  context.forbid(table, ['jwks_refresh', 'timeout', 'tls'], 'needs "jwks_url"');
  const { secret, public_key_path: file } = table;
  if (file !== undefined) {
    return context.withFile([table, 'public_key_path'], file, (path) => ({
      kind: 'public',
      pem: publicPem(decode(context.files.read(path))),
    }));
  }
  if (secret === '') context.report([table, 'secret'], 'must not be empty');
  if (secret?.includes('-----BEGIN')) {
    context.report([table, 'secret'], 'a PEM key is no secret; use "public_key_path"');
  }
  return secret === undefined ? undefined : { kind: 'secret', secret };
}

/** Problems are reported on the table, and never quote a value. */
function buildSecrets(
  table: AuthTable,
  key: 'keys' | 'users',
  context: Context,
  flawIn: (name: string, secret: string) => string | undefined,
): [string, string][] {
  context.require(table, key);
  const written = table[SOURCE].written[key];
  if (isTable(written) && Object.keys(written).length === 0) {
    context.report([table, key], 'must not be empty');
  }
  const entries = [...(table[key] ?? [])];
  for (const [name, secret] of entries) {
    const flaw = flawIn(name, secret);
    if (flaw) context.report([table, key], `${JSON.stringify(name)} ${flaw}`);
  }
  return entries;
}

function buildKeys(table: AuthTable, context: Context) {
  const owners = new Map<string, string>();
  return buildSecrets(table, 'keys', context, (name, key) => {
    if (key === '') return 'has an empty key';
    if (/^\s|\s$|\p{Cc}/u.test(key)) return 'has a key with a line break, or a space at one end';
    const owner = owners.get(key);
    owners.set(key, name);
    return owner === undefined ? undefined : `has the same key as ${JSON.stringify(owner)}`;
  });
}

function flawInUser(name: string, hash: string): string | undefined {
  if (name.includes(':')) return 'cannot be a user: Basic allows no ":" in a name';
  if (BCRYPT.test(hash)) return undefined;
  return 'needs a bcrypt hash of cost 4 to 16, such as `htpasswd -nBC 10 NAME` prints';
}

function checkHeaders(table: AuthTable, context: Context): void {
  const named = {
    identity_header: listOf(table.identity_header ?? []),
    claims_to_headers: [...table.claims_to_headers.values()],
    copy_headers: listOf(table.copy_headers),
    header: [table.header],
  };
  for (const [key, names] of Object.entries(named)) {
    for (const name of names) checkWritable(context, [table, key], name);
  }
}

export function buildAuth(table: AuthTable, context: Context): AuthConfig | undefined {
  const { type } = table;
  if (type === undefined) return undefined;
  const misfits = givenKeys(table).filter(
    (key) => key !== 'type' && key in authTable.shape && !(key in AUTH_TYPES[type]),
  );
  context.forbid(table, misfits, `does not fit auth of type "${type}"`);
  checkHeaders(table, context);
  const credential: CredentialConfig = {
    realm: table.realm,
    identityHeader: table.identity_header,
    hideCredentials: table.hide_credentials,
  };
  switch (type) {
    case 'api_key':
      return { type, ...credential, header: table.header, keys: buildKeys(table, context) };
    case 'basic':
      return { type, ...credential, users: buildSecrets(table, 'users', context, flawInUser) };
    case 'plugin': {
      const { name } = table;
      context.require(table, 'name');
      if (name === undefined) return undefined;
      context.pluginUses.push({ name, role: 'authenticator', spot: [table, 'name'] });
      return { type, ...credential, name };
    }
    case 'forward': {
      context.require(table, 'url');
      const endpoint = buildEndpoint(table, 'url', context);
      return endpoint && { type, endpoint, copyHeaders: listOf(table.copy_headers) };
    }
    case 'jwt': {
      for (const list of ['issuer', 'audience'].filter((key) => isEmptyList(table, key))) {
        context.report([table, list], 'must not be empty; leave it out to accept any');
      }
      const key = buildJwtKey(table, context);
      if (!key) return undefined;
      return {
        type,
        ...credential,
        key,
        issuers: listOf(table.issuer),
        audiences: listOf(table.audience),
        scopes: listOf(table.scopes),
        clockSkewMs: table.clock_skew,
        requireExpiry: table.require_expiry,
        claimsToHeaders: [...table.claims_to_headers],
      };
    }
  }
}
