import type { CertificateStore, ChallengeAnswers, Clock, GatewayConfig } from '@axon/core';
import type { PendingChange, ServedCertificate, ServerTlsConfig } from '@axon/core';
import type { Service, Timer } from '@axon/core';
import { topic, type Channel } from './channel.js';
import type { Attachment, Hub } from './hub.js';

/** The store does not say when an OCSP response comes or runs out. */
const STAPLE_CHECK_MS = 1000;

interface Holdings {
  /** By the JSON text of the ACME settings. */
  readonly issued: [settings: string, certificates: ServedCertificate[]][];
  readonly staples: [pem: string, base64: string][];
}

const HOLDINGS = topic<Holdings>('certificates.holdings');
const CHALLENGE = topic<string, string | undefined>('certificates.challenge');

type Served = Pick<CertificateStore, 'current' | 'subscribe' | 'staple'> & ChallengeAnswers;

/** Copies the primary's certificates to the workers. It goes after the store, before the pool. */
export class CertificateHub implements Hub, Service {
  private readonly channels = new Set<Channel>();
  private live: readonly ServerTlsConfig[] = [];
  private prepared: readonly ServerTlsConfig[] = [];
  private holdings: Holdings = { issued: [], staples: [] };
  private timer: Timer | undefined;

  constructor(
    private readonly store: Served,
    private readonly clock: Clock,
  ) {
    store.subscribe(() => this.publish());
  }

  attach(channel: Channel): Attachment {
    this.channels.add(channel);
    channel.tell(HOLDINGS, this.holdings);
    channel.on(CHALLENGE, (token) => this.store.answerChallenge(token));
    return { ended: () => this.channels.delete(channel) };
  }

  prepare({ listeners }: GatewayConfig): Promise<PendingChange> {
    this.prepared = listeners.flatMap(({ tls }) => tls ?? []);
    this.publish();
    return Promise.resolve({
      // What only the old config used is withdrawn later, as workers have yet to switch.
      commit: () => void (this.live = this.prepared),
      rollback: () => void (this.prepared = this.live),
    });
  }

  stop(): Promise<void> {
    this.timer?.cancel();
    return Promise.resolve();
  }

  private publish(): void {
    const all = [...new Set([...this.live, ...this.prepared])];
    const stapling = all.filter(({ ocspStapling }) => ocspStapling);
    const holdings: Holdings = {
      issued: all
        .filter(({ acme }) => acme)
        .map((tls) => [JSON.stringify(tls.acme), this.store.current(tls).filter((c) => c.issued)]),
      staples: stapling
        .flatMap((tls) => this.store.current(tls))
        .flatMap((certificate) => {
          const response = this.store.staple(certificate);
          return response ? [[certificate.cert, response.toString('base64')]] : [];
        }),
    };
    this.timer?.cancel();
    if (stapling.length > 0)
      this.timer = this.clock.setTimer(STAPLE_CHECK_MS, () => this.publish());
    if (JSON.stringify(holdings) === JSON.stringify(this.holdings)) return;
    this.holdings = holdings;
    for (const channel of this.channels) channel.tell(HOLDINGS, holdings);
  }
}

/** Serves what the primary holds. A handshake costs no message. */
export function remoteCertificates(channel: Channel): Served {
  const subscribers = new Set<() => void>();
  const views = new WeakMap<ServerTlsConfig, { of: object; all: readonly ServedCertificate[] }>();
  let issued = new Map<string, ServedCertificate[]>();
  let staples = new Map<string, Buffer>();

  channel.on(HOLDINGS, (holdings) => {
    issued = new Map(holdings.issued);
    staples = new Map(holdings.staples.map(([pem, der]) => [pem, Buffer.from(der, 'base64')]));
    for (const onChange of subscribers) onChange();
  });

  return {
    current(tls) {
      if (!tls.acme) return tls.certificates;
      const view = views.get(tls);
      if (view?.of === issued) return view.all;
      const own = issued.get(JSON.stringify(tls.acme));
      const fresh = [...tls.certificates, ...(own ?? [])];
      const isKept = view && (!own || JSON.stringify(view.all) === JSON.stringify(fresh));
      const all = isKept ? view.all : fresh;
      views.set(tls, { of: issued, all });
      return all;
    },
    subscribe(onChange) {
      subscribers.add(onChange);
      return () => subscribers.delete(onChange);
    },
    staple: ({ cert }) => staples.get(cert),
    answerChallenge: (token) => channel.ask(CHALLENGE, token).catch(() => undefined),
  };
}
