import type { ServerTlsConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { readAuthorities, readKeyPair } from '../files/certificates.js';
import { givenKeys, isEmptyList, isGiven, type Read } from '../schema/table.js';
import { filePath, flag } from '../schema/values.js';
import { acmeTable, buildAcme } from './acme.js';

const keyPair = {
  cert_path: filePath.optional().describe('PEM certificate, followed by its chain.'),
  key_path: filePath.optional().describe('PEM private key, without a passphrase.'),
};

export const serverTls = z.strictObject({
  ...keyPair,
  certificates: z
    .array(z.strictObject(keyPair))
    .prefault([])
    .describe('More certificates, chosen by SNI from their own names.'),
  client_ca_path: filePath.optional().describe('Require client certificates signed by this CA.'),
  ocsp_stapling: flag.prefault(true).describe('Staple where a certificate names a responder.'),
  acme: acmeTable.optional().describe('Get and renew certificates from an ACME CA.'),
});

export function buildServerTls(tls: Read<typeof serverTls>, context: Context): ServerTlsConfig {
  const hasList = isGiven(tls, 'certificates') && !isEmptyList(tls, 'certificates');
  if (!hasList && !['cert_path', 'key_path', 'acme'].some((key) => isGiven(tls, key))) {
    context.report([tls], 'needs "cert_path" and "key_path", or "certificates"');
  }
  for (const pair of tls.certificates) {
    if (givenKeys(pair).length === 0) context.report([pair], 'needs "cert_path" and "key_path"');
  }
  return {
    certificates: [tls, ...tls.certificates].flatMap((pair) => readKeyPair(context, pair) ?? []),
    clientCa: readAuthorities(context, [tls, 'client_ca_path'], tls.client_ca_path),
    ocspStapling: tls.ocsp_stapling,
    acme: tls.acme && buildAcme(tls.acme, context),
  };
}
