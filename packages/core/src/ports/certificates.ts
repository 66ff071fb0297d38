import type { CertificateConfig, ServerTlsConfig } from '../model/index.js';
import type { Service } from './service.js';

export interface ServedCertificate extends CertificateConfig {
  /** From an ACME CA. For the names that it holds, it goes before a certificate from a file. */
  readonly issued?: boolean;
}

/** Where every protocol gets its certificates. It is prepared and committed before listeners. */
export interface CertificateStore {
  /**
   * Those from files in their order, then those from ACME, newest first. The first is the default.
   * It is empty until a CA has issued one, and it is the same array for as long as nothing changed.
   */
  current(tls: ServerTlsConfig): readonly ServedCertificate[];
  /** `onChange` runs when `current` may have changed without a reload. Returns the way to stop. */
  subscribe(onChange: () => void): () => void;
  /** A verified OCSP response that is still valid. Never waits. */
  staple(certificate: CertificateConfig): Buffer | undefined;
  list(): CertificateStatus[];
}

/** Plain data, with no secret. Times are milliseconds since 1970. */
export interface CertificateStatus {
  readonly source: 'file' | 'acme';
  /** The file's path, or the ACME domain. */
  readonly name: string;
  /** Absent while an ACME domain waits for its first certificate. */
  readonly details?: {
    readonly names: readonly string[];
    readonly issuer: string;
    readonly serialNumber: string;
    readonly notBefore: number;
    readonly notAfter: number;
    readonly stapled: boolean;
  };
}

/** Plain data, so that it can cross to another process. */
export interface IssuedCertificate {
  readonly directory: string;
  readonly domain: string;
  /** PEM, with its chain. Several domains may share one certificate. */
  readonly cert: string;
  readonly key: string;
}

export interface ChallengeAnswers {
  /** The body for an HTTP-01 token, if an order is waiting on it. Never rejects. */
  answerChallenge(token: string): Promise<string | undefined>;
}

/** Orders and renews. Once `prepare` has resolved, `issued` has what was stored for that config. */
export interface CertificateIssuer extends Service, ChallengeAnswers {
  issued(): readonly IssuedCertificate[];
  subscribe(onChange: () => void): () => void;
}

export interface StorageLock {
  /** Starts the lock's time again. False if it has been lost. */
  extend(): Promise<boolean>;
  /** Leaves alone a lock that has passed to another holder. */
  release(): Promise<void>;
}

/** Keys are relative paths such as `a/b.json`. Every method rejects if the storage is at fault. */
export interface AcmeStorage {
  read(key: string): Promise<string | undefined>;
  /** A reader sees the old text or the new, never a part. */
  write(key: string, text: string): Promise<void>;
  remove(key: string): Promise<void>;
  /** Gives nothing while another holds it. A lock that is not extended lapses after `ttlMs`. */
  lock(key: string, ttlMs: number): Promise<StorageLock | undefined>;
}
