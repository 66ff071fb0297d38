import { createHash, createPrivateKey, X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import type { AcmeConfig } from '@axon/core';
import { z } from 'zod';

/** In every path too, so that instances of two versions never overwrite each other's records. */
const VERSION = 1;

export interface Certificate {
  readonly cert: string;
  readonly key: string;
  readonly notBefore: number;
  readonly notAfter: number;
  covers(domain: string): boolean;
}

/** When the next order may be placed. Only one that the CA asked for outlasts a restart. */
export interface Pause {
  readonly until: number;
  readonly refusals: number;
  readonly askedByCa: boolean;
}

export interface Format<Value> {
  encode(value: Value): string;
  /** Throws with a reason that quotes nothing of the text, which may hold a key. */
  decode(text: string): Value;
}

function format<Fields extends object, Value extends Fields>(
  schema: z.ZodType<Fields>,
  revive: (fields: Fields) => Value,
): Format<Value> {
  const versioned = z.object({ version: z.literal(VERSION) });
  return {
    encode: (value) => `${JSON.stringify({ version: VERSION, ...schema.parse(value) }, null, 2)}\n`,
    decode(text) {
      let fields: Fields;
      try {
        const data: unknown = JSON.parse(text);
        versioned.parse(data);
        fields = schema.parse(data);
      } catch {
        throw new Error(`it is not a whole record of version ${VERSION}`);
      }
      return revive(fields);
    },
  };
}

/** Throws unless a TLS server can use the pair. */
export function toCertificate({ cert, key }: { cert: string; key: string }): Certificate {
  const leaf = new X509Certificate(cert);
  if (!leaf.checkPrivateKey(createPrivateKey(key))) {
    throw new Error('the key does not match the certificate');
  }
  createSecureContext({ cert, key });
  return {
    cert,
    key,
    notBefore: Date.parse(leaf.validFrom),
    notAfter: Date.parse(leaf.validTo),
    covers: (domain) => leaf.checkHost(domain, { wildcards: false }) !== undefined,
  };
}

export const CERTIFICATE = format(z.object({ cert: z.string(), key: z.string() }), toCertificate);

export const ACCOUNT = format(z.object({ key: z.string() }), (account) => {
  createPrivateKey(account.key);
  return account;
});

export const CHALLENGE = format(z.object({ answer: z.string() }), (challenge) => challenge);

export const PAUSE: Format<Pause> = format(
  z.object({ until: z.number(), refusals: z.number(), askedByCa: z.boolean() }),
  (pause) => pause,
);

const digest = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 16);

/** Everything sits under its directory URL, so that one CA's records never serve for another's. */
export function keysFor({ directory, domains, eab }: AcmeConfig) {
  const host = new URL(directory).hostname.replace(/[^\w.-]/g, '_');
  const root = `v${VERSION}/${host}-${digest(directory)}`;
  return {
    lock: `${root}/order.lock`,
    account: `${root}/accounts/${eab ? digest(eab.kid) : 'default'}.json`,
    pause: `${root}/pauses/${digest(domains.toSorted().join())}.json`,
    challenge: (token: string) => `${root}/challenges/${token}.json`,
    certificate: (domain: string) => `${root}/certificates/${domain}.json`,
    spare: (domain: string) => `${root}/spares/${domain}.json`,
  };
}
