import type { BasePorts, CertificateStatus, Family, Gauge, Timer } from '@axon/core';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const FILE_NOTICE_MS = 14 * DAY_MS;

/** Keeps the expiry metric, and warns once a day about each certificate near its end. */
export class ExpiryWatch {
  private readonly expiry: Family<Gauge>;
  private statuses: readonly CertificateStatus[] = [];
  private warnedAt = new Map<string, number>();
  private timer: Timer | undefined;

  constructor(private readonly ports: BasePorts) {
    this.expiry = ports.meter.gauge({
      name: 'axon_certificate_expiry_timestamp_seconds',
      help: 'When a certificate in service expires, in seconds since 1970',
      labels: ['source', 'name'],
    });
  }

  follow(statuses: readonly CertificateStatus[]): void {
    for (const { source, name } of this.statuses) this.expiry.remove(source, name);
    this.statuses = statuses;
    for (const { source, name, details } of statuses) {
      if (details) this.expiry.with(source, name).set(details.notAfter / 1000);
    }
    this.check();
  }

  private check(): void {
    const { clock, logger } = this.ports;
    const now = clock.wallTime();
    const warnedAt = new Map<string, number>();
    for (const { source, name, details } of this.statuses) {
      if (!details) continue;
      const { notBefore, notAfter } = details;
      // Renewal is due with a third of the lifetime left, so a quarter means that it is failing.
      const noticeMs = source === 'acme' ? (notAfter - notBefore) / 4 : FILE_NOTICE_MS;
      if (notAfter - now > noticeMs) continue;
      const hasExpired = notAfter <= now;
      const key = JSON.stringify([source, name, notAfter, hasExpired]);
      const last = this.warnedAt.get(key) ?? -Infinity;
      const isDue = now - last >= DAY_MS;
      warnedAt.set(key, isDue ? now : last);
      if (!isDue) continue;
      const fields = { source, certificate: name, expires: new Date(notAfter).toISOString() };
      if (hasExpired) logger.error('certificate has expired', fields);
      else logger.warn('certificate expires soon', fields);
    }
    this.warnedAt = warnedAt;
    this.timer?.cancel();
    if (this.statuses.length > 0) this.timer = clock.setTimer(HOUR_MS, () => this.check());
  }
}
