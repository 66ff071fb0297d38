import { X509Certificate } from 'node:crypto';
import { messageOf, type BasePorts, type CertificateConfig, type Timer } from '@axon/core';

const HOUR_MS = 3_600_000;
const SOONEST_REFRESH_MS = 10_000;
const LATEST_REFRESH_MS = 12 * HOUR_MS;

function responderOf(pem: string): string | undefined {
  return /^OCSP - URI:(https?:\/\/\S+)$/im.exec(new X509Certificate(pem).infoAccess ?? '')?.[1];
}

/** Keeps one certificate's OCSP response fresh. */
class Staple {
  private held: { readonly der: Buffer; readonly validUntil: number } | undefined;
  private failures = 0;
  private timer: Timer | undefined;
  private readonly closing = new AbortController();

  constructor(
    private readonly certificate: CertificateConfig,
    private readonly responder: string,
    private readonly ports: BasePorts,
  ) {
    void this.refresh();
  }

  get response(): Buffer | undefined {
    return this.held && this.held.validUntil > this.ports.clock.wallTime()
      ? this.held.der
      : undefined;
  }

  close(): void {
    this.timer?.cancel();
    this.closing.abort();
  }

  private async refresh(): Promise<void> {
    const waitMs = await this.ask().catch((error: unknown) => this.failed(error));
    if (this.closing.signal.aborted) return;
    this.timer = this.ports.clock.setTimer(waitMs, () => void this.refresh());
  }

  /** Gives the time until the next refresh. */
  private async ask(): Promise<number> {
    const { clock, logger } = this.ports;
    const { askResponder } = await import('./responder.js');
    const answer = await askResponder(
      this.certificate.cert,
      this.responder,
      clock,
      this.closing.signal,
    );
    this.failures = 0;
    this.count(answer.status);
    this.held = answer.status === 'good' ? answer : undefined;
    if (this.held) logger.debug('OCSP response refreshed', this.fields);
    else logger.error('certificate is revoked', this.fields);
    const halfLeft = (answer.validUntil - clock.wallTime()) / 2;
    return Math.min(Math.max(halfLeft, SOONEST_REFRESH_MS), LATEST_REFRESH_MS);
  }

  /** The response in hand stays in use until it runs out. */
  private failed(error: unknown): number {
    if (this.closing.signal.aborted) return 0;
    this.failures += 1;
    this.count('failure');
    this.ports.logger.warn('OCSP request failed', { ...this.fields, cause: messageOf(error) });
    return Math.min(1000 * 2 ** this.failures, HOUR_MS);
  }

  private get fields() {
    return { certificate: this.certificate.certPath, responder: this.responder };
  }

  private count(result: string): void {
    const help = 'Requests to OCSP responders, by result';
    const definition = { name: 'axon_ocsp_requests_total', help, labels: ['result'] };
    this.ports.meter.counter(definition).with(result).add(1);
  }
}

export class Stapler {
  private staples = new Map<string, Staple>();

  constructor(private readonly ports: BasePorts) {}

  responseFor(pem: string): Buffer | undefined {
    return this.staples.get(pem)?.response;
  }

  /** A certificate that stays keeps its response. */
  follow(certificates: readonly CertificateConfig[]): void {
    const next = new Map<string, Staple>();
    for (const certificate of certificates) {
      const { cert } = certificate;
      const responder = responderOf(cert);
      if (!responder || next.has(cert)) continue;
      next.set(cert, this.staples.get(cert) ?? new Staple(certificate, responder, this.ports));
    }
    for (const [cert, staple] of this.staples) if (!next.has(cert)) staple.close();
    this.staples = next;
  }
}
