import { X509Certificate } from 'node:crypto';
import { messageOf, type ServedCertificate } from '@axon/core';

interface Described {
  readonly config: ServedCertificate;
  readonly keyType: string | undefined;
  readonly names: readonly string[];
}

/** The certificates offered together: at most one of each key type. */
export type Offer = readonly ServedCertificate[];

export function namesOf({ subjectAltName = '', subject }: X509Certificate): string[] {
  const altNames = valuesOf(subjectAltName.split(', '), 'DNS:');
  // Node gives no subject at all for an empty one.
  const lines = (subject as string | undefined)?.split('\n') ?? [];
  return altNames.length > 0 ? altNames : valuesOf(lines, 'CN=');
}

function describe(config: ServedCertificate): Described {
  try {
    const leaf = new X509Certificate(config.cert);
    return { config, names: namesOf(leaf), keyType: leaf.publicKey.asymmetricKeyType };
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

function preferIssued(candidates: readonly Described[]): readonly Described[] {
  const issued = candidates.filter(({ config }) => config.issued);
  return issued.length > 0 ? issued : candidates;
}

export function planOffers(certificates: readonly ServedCertificate[]): {
  fallback: Offer;
  byName: Map<string, Offer>;
} {
  const all = certificates.map(describe);
  const [first] = all;
  if (!first) return { fallback: [], byName: new Map() };
  const holders = new Map<string, Described[]>();
  for (const each of all) {
    for (const name of each.names) holders.set(name, [...(holders.get(name) ?? []), each]);
  }
  const isLikeFirst = ({ config, names }: Described) =>
    config.issued === first.config.issued && first.names.every((name) => names.includes(name));
  return {
    fallback: offerOf(all.filter(isLikeFirst)),
    byName: new Map(
      [...holders].map(([name, candidates]) => [name, offerOf(preferIssued(candidates))]),
    ),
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
