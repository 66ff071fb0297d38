import { X509Certificate } from 'node:crypto';
import type { CertificateConfig } from '@axon/core';
import type { Finding } from '../problems.js';
import type { KeyPath } from '../schema/table.js';
import type { Subject } from './subject.js';

const DAY_MS = 86_400_000;
const NOTICE_MS = 21 * DAY_MS;

function trouble(pem: string, now: number): string | undefined {
  const { validFrom, validTo } = new X509Certificate(pem);
  const [from, to] = [Date.parse(validFrom), Date.parse(validTo)];
  const day = (time: number) => new Date(time).toISOString().slice(0, 10);
  if (now < from) return `is not valid until ${day(from)}`;
  if (now > to) return `expired on ${day(to)}`;
  // One that is short-lived by design is renewed with a third of its life left.
  return to - now < Math.min(NOTICE_MS, (to - from) / 3) ? `expires on ${day(to)}` : undefined;
}

export function* expiringCertificates(subject: Subject): Generator<Finding> {
  const { config, upstreams, now } = subject;
  const seen = new Set<string>();
  function* check({ certPath, cert }: CertificateConfig, path: KeyPath): Generator<Finding> {
    if (seen.has(certPath)) return;
    seen.add(certPath);
    const what = trouble(cert, now);
    if (what) yield { path, message: `the certificate in ${certPath} ${what}`, onKey: true };
  }
  for (const [index, { id, tls }] of config.listeners.entries()) {
    const isSole = id === 'default' && config.listeners.length === 1;
    const path = isSole ? ['tls'] : ['listeners', index, 'tls'];
    for (const certificate of tls?.certificates ?? []) yield* check(certificate, path);
  }
  for (const { upstream, path } of upstreams) {
    const { certificate } = upstream.tls;
    if (certificate) yield* check(certificate, [...path, 'tls', 'cert_path']);
  }
}
