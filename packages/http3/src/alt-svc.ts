import { X509Certificate } from 'node:crypto';
import { getField, HeadFilter, setField } from '@axon/core';
import type { CertificateConfig, Exchange } from '@axon/core';

const MAX_AGE_S = 86_400;
const MAX_KNOWN_HOSTS = 1024;
const MAX_HOST_LENGTH = 260;

/** Tells the clients of one listener's TCP side about its QUIC side. */
export class Advertisement {
  private readonly value: string;
  private readonly known = new Map<string, boolean>();
  private certificates: readonly CertificateConfig[] = [];
  private leaf: X509Certificate | undefined;

  constructor(
    port: number,
    private readonly currentCertificates: () => readonly CertificateConfig[],
    private readonly isServing: () => boolean,
  ) {
    this.value = `h3=":${port}"; ma=${MAX_AGE_S}`;
  }

  addTo(exchange: Exchange): Exchange {
    if (exchange.takeOver || !this.isServing() || !this.covers(exchange)) return exchange;
    const { connection, protocol, method, target, headers, body } = exchange;
    return {
      connection,
      protocol,
      method,
      target,
      headers,
      body,
      response: new HeadFilter(exchange.response, (head) => setField(head, 'Alt-Svc', this.value)),
      onClose: (listener) => exchange.onClose(listener),
    };
  }

  /** QUIC shows the default certificate alone, so the names of the others stay on TCP. */
  private covers({ headers }: Exchange): boolean {
    const certificates = this.currentCertificates();
    const [first] = certificates;
    if (!first || certificates.length === 1) return first !== undefined;
    if (certificates !== this.certificates) {
      this.certificates = certificates;
      this.leaf = new X509Certificate(first.cert);
      this.known.clear();
    }
    const authority = getField(headers, 'host') ?? '';
    if (authority.length > MAX_HOST_LENGTH) return false;
    let covered = this.known.get(authority);
    if (covered === undefined) {
      const host = /^([\w.-]+?)\.?(?::\d*)?$/.exec(authority)?.[1];
      covered = host !== undefined && this.leaf?.checkHost(host) !== undefined;
      if (this.known.size >= MAX_KNOWN_HOSTS) this.known.clear();
      this.known.set(authority, covered);
    }
    return covered;
  }
}
