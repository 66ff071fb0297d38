import { X509Certificate } from 'node:crypto';
import { messageOf, type CertificateConfig } from '@axon/core';

interface Described {
  readonly config: CertificateConfig;
  readonly keyType: string | undefined;
  readonly names: readonly string[];
}

/** The certificates offered together: at most one of each key type. */
export type Offer = readonly CertificateConfig[];

function describe(config: CertificateConfig): Described {
  try {
    const { subjectAltName = '', subject, publicKey } = new X509Certificate(config.cert);
    const altNames = valuesOf(subjectAltName.split(', '), 'DNS:');
    // Node gives no subject at all for an empty one.
    const lines = (subject as string | undefined)?.split('\n') ?? [];
    const names = altNames.length > 0 ? altNames : valuesOf(lines, 'CN=');
    return { config, names, keyType: publicKey.asymmetricKeyType };
  } catch (error) {
    throw new Error(`${config.certPath}: ${messageOf(error)}`, { cause: error });
  }
}

function valuesOf(entries: readonly string[], prefix: string): string[] {
  return entries
    .filter((entry) => entry.startsWith(prefix))
    .map((entry) => entry.slice(prefix.length).toLowerCase());
}

function offerOf(candidates: readonly Described[]): Offer {
  return candidates
    .filter((each) => candidates.find(({ keyType }) => keyType === each.keyType) === each)
    .map(({ config }) => config);
}

export function planOffers(certificates: readonly CertificateConfig[]): {
  fallback: Offer;
  byName: Map<string, Offer>;
} {
  const all = certificates.map(describe);
  const [first] = all;
  if (!first) throw new Error('there is no certificate');
  const holders = new Map<string, Described[]>();
  for (const each of all) {
    for (const name of each.names) holders.set(name, [...(holders.get(name) ?? []), each]);
  }
  return {
    fallback: offerOf(all.filter(({ names }) => first.names.every((name) => names.includes(name)))),
    byName: new Map([...holders].map(([name, candidates]) => [name, offerOf(candidates)])),
  };
}

/** An exact name first; a wildcard stands for one label. */
export function findByName<Value>(
  byName: ReadonlyMap<string, Value>,
  serverName: string,
): Value | undefined {
  const name = serverName.replace(/\.$/, '');
  return byName.get(name) ?? byName.get(name.replace(/^[^.]+\./, '*.'));
}
