import { isIP } from 'node:net';
import { z } from 'zod';
import type { KeyPath, Read } from '../../schema/table.js';
import { choice, verbatim } from '../../schema/values.js';
import type { Draft } from '../draft.js';
import { hostWithin } from '../first-match.js';
import { placeOf } from '../source.js';
import { withPlaceholders } from './placeholders.js';

export const texts = z.array(verbatim).prefault([]);

const issuer = z.strictObject({
  module: choice(['acme', 'zerossl']),
  ca: verbatim.optional(),
  email: verbatim.optional(),
  external_account: z.strictObject({ key_id: verbatim, mac_key: verbatim }).optional(),
  trusted_roots_pem_files: texts,
  // The adapter repeats http_port and https_port here.
  challenges: z
    .strictObject({
      http: z.strictObject({ alternate_port: verbatim }).optional(),
      'tls-alpn': z.strictObject({ alternate_port: verbatim }).optional(),
    })
    .optional(),
});

export const tlsApp = z.strictObject({
  certificates: z
    .strictObject({
      load_files: z
        .array(z.strictObject({ certificate: verbatim, key: verbatim, tags: texts }))
        .prefault([]),
      automate: texts,
    })
    .prefault({}),
  automation: z
    .strictObject({
      policies: z
        .array(z.strictObject({ subjects: texts, issuers: z.array(issuer).prefault([]) }))
        .prefault([]),
    })
    .prefault({}),
});

export const connectionPolicy = z.strictObject({
  match: z.strictObject({ sni: texts }).optional(),
  certificate_selection: z.strictObject({ any_tag: texts }).optional(),
});

type TlsApp = Read<typeof tlsApp>;

const isInternal = (host: string) =>
  isIP(host) > 0 || /^\[|(^|\.)(localhost|local|internal|home\.arpa)$/.test(host);

function addAcme(draft: Draft, app: TlsApp, domains: readonly string[], origin: KeyPath): void {
  const issuers = domains.map(
    (domain) =>
      app.automation.policies.find(
        ({ subjects }) =>
          subjects.length === 0 || subjects.some((name) => hostWithin(domain, name)),
      )?.issuers[0],
  );
  if (new Set(issuers.map((each) => each?.ca)).size > 1) {
    draft.refuse(placeOf(app.automation), 'Axon gets all of its certificates from one authority');
  }
  const chosen = issuers.find(Boolean);
  const at = chosen ? placeOf(chosen) : origin;
  if (chosen?.module === 'zerossl')
    draft.refuse(at, 'Axon needs an "acme" issuer with ZeroSSL\'s directory and account');
  for (const domain of chosen?.ca ? [] : domains.filter(isInternal)) {
    draft.refuse(
      origin,
      `Caddy would sign a certificate for ${domain} itself; name certificate files, or serve it over http://`,
    );
  }
  const text = (value?: string) => value && withPlaceholders(draft, at, value);
  const acme = {
    domains,
    email: text(chosen?.email),
    ...(chosen?.ca ? { directory: text(chosen.ca) } : { production: true }),
    ca_path: chosen?.trusted_roots_pem_files[0],
    eab_kid: text(chosen?.external_account?.key_id),
    eab_hmac_key: text(chosen?.external_account?.mac_key),
  };
  const given = Object.entries(acme).filter(([, value]) => value !== undefined);
  draft.set(['tls', 'acme'], Object.fromEntries(given), at);
}

/** One `[tls]` table serves every listener, as Caddy's one certificate cache does. */
export function addCertificates(
  draft: Draft,
  app: TlsApp,
  unserved: readonly string[],
  origin: KeyPath,
): void {
  draft.set(['tls'], {}, origin);
  for (const pair of app.certificates.load_files) {
    const paths = { cert_path: pair.certificate, key_path: pair.key };
    draft.append(['tls', 'certificates'], paths, placeOf(pair));
  }
  const domains = [...new Set([...app.certificates.automate, ...unserved])];
  if (domains.length > 0) addAcme(draft, app, domains, origin);
}
