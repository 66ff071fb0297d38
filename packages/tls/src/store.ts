import type {
  BasePorts,
  CertificateConfig,
  CertificateIssuer,
  CertificateStatus,
  CertificateStore,
  ChallengeAnswers,
  GatewayConfig,
  IssuedCertificate,
  Lazy,
  PendingChange,
  ServedCertificate,
  ServerTlsConfig,
  Service,
} from '@axon/core';
import { detailsOf } from './details.js';
import { ExpiryWatch } from './expiry-watch.js';
import { Stapler } from './ocsp/stapler.js';

export interface StorePorts extends BasePorts {
  /** Not asked for until a config uses ACME. The store prepares and stops it. */
  readonly issuer: Lazy<CertificateIssuer>;
}

export type Certificates = CertificateStore & ChallengeAnswers & Service;

interface View {
  readonly issued: readonly IssuedCertificate[];
  readonly certificates: readonly ServedCertificate[];
}

/** Some CAs date every certificate from midnight; the one with an added domain is the newer. */
function newestFirst(one: IssuedCertificate, other: IssuedCertificate): number {
  const [a, b] = [detailsOf(one.cert), detailsOf(other.cert)];
  return b.notBefore - a.notBefore || b.names.length - a.names.length;
}

class Store implements Certificates {
  private settings: readonly ServerTlsConfig[] = [];
  private issuer: CertificateIssuer | undefined;
  private issued: readonly IssuedCertificate[] = [];
  private readonly views = new WeakMap<ServerTlsConfig, View>();
  private readonly subscribers = new Set<() => void>();
  private readonly expiry: ExpiryWatch;
  private readonly stapler: Stapler;

  constructor(private readonly ports: StorePorts) {
    this.expiry = new ExpiryWatch(ports);
    this.stapler = new Stapler(ports);
  }

  async prepare(config: GatewayConfig): Promise<PendingChange> {
    const settings = config.listeners.flatMap(({ tls }) => tls ?? []);
    if (!this.issuer && settings.some(({ acme }) => acme)) {
      this.issuer = await this.ports.issuer();
      this.issuer.subscribe(() => this.takeIssued());
    }
    const change = await this.issuer?.prepare(config);
    this.takeIssued();
    return {
      commit: () => {
        this.settings = settings;
        change?.commit();
        this.watch();
      },
      rollback: () => change?.rollback(),
    };
  }

  /** An order cannot finish once the listeners have closed. */
  beginStop(): void {
    this.issuer?.beginStop?.();
  }

  async stop(withinMs: number): Promise<void> {
    this.settings = [];
    this.watch();
    await this.issuer?.stop(withinMs);
  }

  current(tls: ServerTlsConfig): readonly ServedCertificate[] {
    if (!tls.acme) return tls.certificates;
    const view = this.views.get(tls);
    if (view?.issued === this.issued) return view.certificates;
    const fresh = [...tls.certificates, ...this.issuedFor(tls)];
    const isSame = view && JSON.stringify(view.certificates) === JSON.stringify(fresh);
    const certificates = isSame ? view.certificates : fresh;
    this.views.set(tls, { issued: this.issued, certificates });
    return certificates;
  }

  subscribe(onChange: () => void): () => void {
    this.subscribers.add(onChange);
    return () => this.subscribers.delete(onChange);
  }

  staple({ cert }: CertificateConfig): Buffer | undefined {
    return this.stapler.responseFor(cert);
  }

  list(): CertificateStatus[] {
    const all = new Map<string, CertificateStatus>();
    const add = (source: CertificateStatus['source'], name: string, cert: string | undefined) => {
      const details = cert
        ? { ...detailsOf(cert), stapled: !!this.stapler.responseFor(cert) }
        : undefined;
      all.set(`${source} ${name}`, { source, name, details });
    };
    for (const { certificates, acme } of this.settings) {
      for (const { certPath, cert } of certificates) add('file', certPath, cert);
      for (const domain of acme?.domains ?? []) {
        add('acme', domain, this.find(acme?.directory, domain)?.cert);
      }
    }
    return [...all.values()];
  }

  async answerChallenge(token: string): Promise<string | undefined> {
    return this.issuer?.answerChallenge(token);
  }

  private find(directory: string | undefined, domain: string): IssuedCertificate | undefined {
    return this.issued.find((each) => each.directory === directory && each.domain === domain);
  }

  private issuedFor({ acme }: ServerTlsConfig): ServedCertificate[] {
    const found = acme?.domains.flatMap((domain) => this.find(acme.directory, domain) ?? []) ?? [];
    return found
      .filter((each) => found.find(({ cert }) => cert === each.cert) === each)
      .sort(newestFirst)
      .map(({ domain, cert, key }) => ({ certPath: `acme:${domain}`, cert, key, issued: true }));
  }

  private takeIssued(): void {
    const issued = this.issuer?.issued() ?? [];
    if (JSON.stringify(issued) === JSON.stringify(this.issued)) return;
    this.issued = issued;
    this.watch();
    for (const onChange of this.subscribers) onChange();
  }

  private watch(): void {
    this.expiry.follow(this.list());
    this.stapler.follow(
      this.settings.flatMap((tls) => (tls.ocspStapling ? this.current(tls) : [])),
    );
  }
}

export function createCertificateStore(ports: StorePorts): Certificates {
  return new Store(ports);
}
