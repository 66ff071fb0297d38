import { isIP } from 'node:net';
import type { AcmeConfig, ListenerConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { readAuthorities } from '../files/certificates.js';
import { normalHost } from '../schema/addresses.js';
import { isEmptyList, isGiven, type Located, type Read } from '../schema/table.js';
import { filePath, flag, matching, Refusal, scalar } from '../schema/values.js';

const PRODUCTION = 'https://acme-v02.api.letsencrypt.org/directory';
const STAGING = 'https://acme-staging-v02.api.letsencrypt.org/directory';
/** The most names that Let's Encrypt puts in a certificate. */
const MAX_DOMAINS = 100;

const domain = scalar('a domain name such as "example.com"', (text) => {
  if (text.startsWith('*')) return new Refusal('; the HTTP-01 challenge cannot prove a wildcard');
  const host = normalHost(text);
  const isName = host && !isIP(host) && /^(?=.{1,240}$)([a-z\d-]{1,63}(\.|$))+$/.test(host);
  return isName ? host : undefined;
});

const directoryUrl = scalar('an https URL', (text) =>
  /^https:\/\/[^\s@]+$/i.test(text) && URL.canParse(text) ? new URL(text).href : undefined,
);

export const acmeTable = z.strictObject({
  domains: z.array(domain).describe('The names to get a certificate for.'),
  email: matching('an email address', /^[^\s@,?]+@[^\s@,?]+$/)
    .optional()
    .describe("The account's contact address."),
  cache_dir: filePath.prefault('.axon/acme_cache').describe('Where keys and certificates stay.'),
  production: flag.prefault(false).describe("Use Let's Encrypt itself, not its staging CA."),
  directory: directoryUrl.optional().describe('The directory URL of another CA.'),
  ca_path: filePath.optional().describe("PEM authorities to trust for the directory's HTTPS."),
  eab_kid: matching('a key id', /^\S+$/).optional().describe('External Account Binding: the id.'),
  eab_hmac_key: matching('a key in base64url', /^[\w+/-]+=*$/)
    .optional()
    .describe('External Account Binding: the key.'),
});

type AcmeTable = Read<typeof acmeTable>;

const tables = new WeakMap<AcmeConfig, Located>();

export function buildAcme(table: AcmeTable, context: Context): AcmeConfig {
  const domains = [...new Set(table.domains)];
  if (isEmptyList(table, 'domains')) context.report([table, 'domains'], 'needs a domain');
  if (domains.length > MAX_DOMAINS) {
    context.report([table, 'domains'], `a certificate holds at most ${MAX_DOMAINS} domains`);
  }
  if (table.production) context.atMostOne(table, ['directory', 'production']);
  if (isGiven(table, 'eab_kid') || isGiven(table, 'eab_hmac_key')) {
    context.require(table, 'eab_kid');
    context.require(table, 'eab_hmac_key');
  }
  const { eab_kid: kid, eab_hmac_key: hmacKey } = table;
  const acme = {
    domains,
    email: table.email,
    cacheDir: context.absolute(table.cache_dir),
    directory: table.directory ?? (table.production ? PRODUCTION : STAGING),
    ca: readAuthorities(context, [table, 'ca_path'], table.ca_path),
    eab: kid && hmacKey ? { kid, hmacKey } : undefined,
  };
  tables.set(acme, table);
  return acme;
}

export function checkChallengeListener(listeners: readonly ListenerConfig[], context: Context) {
  if (listeners.some(({ tls }) => !tls)) return;
  for (const { tls } of listeners) {
    const table = tls?.acme && tables.get(tls.acme);
    if (!table) continue;
    const advice = 'add a [[listeners]] entry without tls that port 80 leads to';
    context.report([table], `the HTTP-01 challenge needs a cleartext listener; ${advice}`);
  }
}
