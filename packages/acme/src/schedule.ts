import type { Certificate } from './records.js';

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;

/** Storage is read this often even with nothing due, which also mends damaged copies. */
export const CHECK_INTERVAL_MS = HOUR_MS;
/** A longer Retry-After is taken for a mistake: no limit of Let's Encrypt spans more. */
export const LONGEST_PAUSE_MS = 7 * 24 * HOUR_MS;

export function renewalTime(certificate: Certificate | undefined): number {
  if (!certificate) return -Infinity;
  return certificate.notAfter - (certificate.notAfter - certificate.notBefore) / 3;
}

/** A CA that cannot be reached counts nothing against us, so the first tries come quickly. */
export function waitAfterOutage(failures: number): number {
  return Math.min(1000 * 2 ** (failures - 1), 10 * MINUTE_MS);
}

/** At most four tries in any hour; Let's Encrypt allows five failed validations. */
export function waitAfterRefusal(refusals: number): number {
  return Math.min(MINUTE_MS * 4 ** (refusals - 1), 6 * HOUR_MS);
}
