import { createPublicKey, type KeyObject } from 'node:crypto';
import type { TokenCheck, TokenKeys, TokenRules } from '@axon/core';
import { createLocalJWKSet, errors, jwtVerify } from 'jose';
import type { JSONWebKeySet, JWTVerifyGetKey, JWTVerifyOptions } from 'jose';

const HMAC = ['HS256', 'HS384', 'HS512'];
/** By key type, or by curve. */
const ALGORITHMS = new Map([
  ['rsa', ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512']],
  ['prime256v1', ['ES256']],
  ['secp384r1', ['ES384']],
  ['secp521r1', ['ES512']],
  ['ed25519', ['EdDSA', 'Ed25519']],
]);

function optionsFor(rules: TokenRules, algorithms: string[], wallTime: number): JWTVerifyOptions {
  return {
    algorithms,
    issuer: rules.issuers.length > 0 ? [...rules.issuers] : undefined,
    audience: rules.audiences.length > 0 ? [...rules.audiences] : undefined,
    clockTolerance: rules.clockSkewMs / 1000,
    requiredClaims: rules.requireExpiry ? ['exp'] : [],
    currentDate: new Date(wallTime),
  };
}

/** The library's messages can quote the token's header, so only its codes are passed on. */
function refusal(error: unknown): TokenCheck {
  const isClaim =
    error instanceof errors.JWTClaimValidationFailed || error instanceof errors.JWTExpired;
  const code = error instanceof errors.JOSEError ? error.code : 'no usable key';
  return {
    problem: `the token is refused: ${isClaim ? `its "${error.claim}" claim` : code}`,
    unknownKey: error instanceof errors.JWKSNoMatchingKey,
  };
}

async function check(
  token: string,
  getKey: JWTVerifyGetKey,
  options: JWTVerifyOptions,
): Promise<TokenCheck> {
  try {
    return { claims: (await jwtVerify(token, getKey, options)).payload };
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) return refusal(error);
    for await (const key of error) {
      const result = await check(token, () => key, options);
      if ('claims' in result) return result;
    }
    return refusal(error);
  }
}

function tokenKeys(getKey: JWTVerifyGetKey, algorithms: string[]): TokenKeys {
  return {
    verify: (token, rules, wallTime) =>
      check(token, getKey, optionsFor(rules, algorithms, wallTime)),
  };
}

export function secretKey(secret: string): TokenKeys {
  const bytes = new TextEncoder().encode(secret);
  return tokenKeys(() => bytes, HMAC);
}

export function publicKey(pem: string): TokenKeys {
  const key: KeyObject = createPublicKey(pem);
  const kind = key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType ?? '';
  return tokenKeys(() => key, ALGORITHMS.get(kind) ?? []);
}

export function keySet(json: string): TokenKeys {
  const keys = createLocalJWKSet(JSON.parse(json) as JSONWebKeySet);
  return tokenKeys(keys, [...ALGORITHMS.values()].flat());
}
