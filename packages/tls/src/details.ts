import { X509Certificate } from 'node:crypto';
import { namesOf } from './certificate-names.js';

export function detailsOf(pem: string) {
  const leaf = new X509Certificate(pem);
  return {
    names: namesOf(leaf),
    // Node gives no issuer at all for an empty one.
    issuer: (leaf.issuer as string | undefined)?.replaceAll('\n', ', ') ?? '',
    serialNumber: leaf.serialNumber,
    notBefore: Date.parse(leaf.validFrom),
    notAfter: Date.parse(leaf.validTo),
  };
}
