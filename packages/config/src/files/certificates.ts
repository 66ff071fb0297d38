import { createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { messageOf, type CertificateConfig } from '@axon/core';
import type { Context, Spot } from '../context.js';
import { isGiven, type Located } from '../schema/table.js';
import { decode } from '../source/decode.js';

const CERTIFICATE_BLOCK = /-----BEGIN CERTIFICATE-----[^-]*(-----END CERTIFICATE-----)?/g;

function firstCertificate(pem: string): X509Certificate {
  let chain: X509Certificate[];
  try {
    chain = (pem.match(CERTIFICATE_BLOCK) ?? []).map((block) => new X509Certificate(block));
  } catch (cause) {
    throw new Error('a certificate in it is damaged or cut short', { cause });
  }
  if (!chain[0]) throw new Error('it holds no PEM certificate');
  return chain[0];
}

function privateKey(pem: string): KeyObject {
  if (/^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(pem)) {
    throw new Error('the key is encrypted; remove its passphrase');
  }
  try {
    return createPrivateKey(pem);
  } catch (cause) {
    throw new Error('it holds no PEM private key', { cause });
  }
}

function readPem<T>(
  context: Context,
  spot: Spot,
  file: string | undefined,
  parse: (pem: string) => T,
) {
  if (file === undefined) return undefined;
  return context.withFile(spot, file, (path) => {
    const pem = decode(context.files.read(path));
    return { path, pem, parsed: parse(pem) };
  });
}

export function readAuthorities(context: Context, spot: Spot, file?: string): string | undefined {
  return readPem(context, spot, file, firstCertificate)?.pem;
}

type KeyPair = Located & { readonly cert_path?: string; readonly key_path?: string };

/** Reads `cert_path` and `key_path`, which come together or not at all. */
export function readKeyPair(context: Context, table: KeyPair): CertificateConfig | undefined {
  if (!isGiven(table, 'cert_path') && !isGiven(table, 'key_path')) return undefined;
  context.require(table, 'cert_path');
  context.require(table, 'key_path');
  const cert = readPem(context, [table, 'cert_path'], table.cert_path, firstCertificate);
  const key = readPem(context, [table, 'key_path'], table.key_path, privateKey);
  if (!cert || !key) return undefined;
  if (!cert.parsed.checkPrivateKey(key.parsed)) {
    const message = `the key in ${key.path} does not match the certificate in ${cert.path}`;
    context.report([table, 'key_path'], message, 'file');
    return undefined;
  }
  try {
    createSecureContext({ cert: cert.pem, key: key.pem });
  } catch (error) {
    context.report([table, 'cert_path'], `cannot use ${cert.path}: ${messageOf(error)}`, 'file');
  }
  return { certPath: cert.path, cert: cert.pem, key: key.pem };
}
