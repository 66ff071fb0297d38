import { messageOf, type AcmeConfig, type AcmeStorage, type Logger } from '@axon/core';
import { ACCOUNT, CERTIFICATE, CHALLENGE, keysFor, PAUSE } from './records.js';
import type { Certificate, Format, Pause } from './records.js';

interface Place {
  readonly storage: AcmeStorage;
  readonly key: string;
}

/** The records of one ACME table. Shared storage is the authority, and the disk keeps a copy. */
export class Archive {
  private readonly keys: ReturnType<typeof keysFor>;
  private readonly main: AcmeStorage;

  constructor(
    private readonly config: AcmeConfig,
    private readonly disk: AcmeStorage,
    private readonly shared: AcmeStorage | undefined,
    private readonly logger: Logger,
  ) {
    this.keys = keysFor(config);
    this.main = shared ?? disk;
  }

  lock(ttlMs: number) {
    return this.main.lock(this.keys.lock, ttlMs);
  }

  /** Every certificate that can be read. Never rejects. */
  async certificates(): Promise<Certificate[]> {
    const places = this.config.domains.flatMap((domain) => this.placesOf(domain));
    const faults: unknown[] = [];
    // Most copies are the same text, and checking one costs milliseconds.
    const decoded = new Map<string, Certificate>();
    const decode = (text: string) => {
      const certificate = decoded.get(text) ?? CERTIFICATE.decode(text);
      decoded.set(text, certificate);
      return certificate;
    };
    await Promise.all(
      places.map((place) =>
        this.read(place, { decode }).catch((e: unknown) => void faults.push(e)),
      ),
    );
    if (faults.length > 0) this.warn('cannot read stored certificates', faults[0]);
    return [...decoded.values()];
  }

  /** Writes the copies that are missing, damaged or older. Never rejects. */
  async keep(certificates: ReadonlyMap<string, Certificate>): Promise<void> {
    const writes = [...certificates].flatMap(([domain, certificate]) =>
      this.placesOf(domain).map(async ({ storage, key }) => {
        const text = CERTIFICATE.encode(certificate);
        const stored = await storage.read(key);
        if (stored === text || isNewer(stored, certificate, domain)) return;
        await storage.write(key, text);
      }),
    );
    const failed = (await Promise.allSettled(writes)).find(({ status }) => status === 'rejected');
    if (failed?.status === 'rejected') this.warn('cannot store a certificate', failed.reason);
  }

  /** The key is stored before it is used, so that a crash cannot orphan an account. */
  async accountKey(create: () => Promise<string>): Promise<string> {
    const key = this.keys.account;
    const stored = await this.read({ storage: this.main, key }, ACCOUNT);
    const copy =
      this.shared && (await this.read({ storage: this.disk, key }, ACCOUNT).catch(() => undefined));
    const account = stored ?? copy ?? { key: await create() };
    if (!stored) await this.main.write(key, ACCOUNT.encode(account));
    if (this.shared && copy?.key !== account.key) {
      await this.disk
        .write(key, ACCOUNT.encode(account))
        .catch((error: unknown) => this.warn('cannot store the ACME account', error));
    }
    return account.key;
  }

  pause(): Promise<Pause | undefined> {
    return this.read({ storage: this.main, key: this.keys.pause }, PAUSE);
  }

  /** Never rejects. */
  async setPause(pause: Pause | undefined): Promise<void> {
    const key = this.keys.pause;
    await (pause ? this.main.write(key, PAUSE.encode(pause)) : this.main.remove(key)).catch(
      (error: unknown) => this.warn('cannot store the ACME back-off', error),
    );
  }

  async challenge(token: string): Promise<string | undefined> {
    const place = { storage: this.main, key: this.keys.challenge(token) };
    return (await this.read(place, CHALLENGE))?.answer;
  }

  setChallenge(token: string, answer: string | undefined): Promise<void> {
    const key = this.keys.challenge(token);
    return answer ? this.main.write(key, CHALLENGE.encode({ answer })) : this.main.remove(key);
  }

  private placesOf(domain: string): Place[] {
    const key = this.keys.certificate(domain);
    return [
      ...(this.shared ? [{ storage: this.shared, key }] : []),
      { storage: this.disk, key },
      { storage: this.disk, key: this.keys.spare(domain) },
    ];
  }

  /** A damaged record counts as absent. */
  private async read<Value>({ storage, key }: Place, format: Pick<Format<Value>, 'decode'>) {
    const text = await storage.read(key);
    try {
      return text === undefined ? undefined : format.decode(text);
    } catch (error) {
      const where = storage === this.disk ? this.config.cacheDir : 'Redis';
      this.logger.warn('damaged ACME record ignored', {
        where,
        record: key,
        cause: messageOf(error),
      });
      return undefined;
    }
  }

  private warn(message: string, error: unknown): void {
    this.logger.warn(message, { cause: messageOf(error) });
  }
}

function isNewer(text: string | undefined, than: Certificate, domain: string): boolean {
  try {
    const stored = CERTIFICATE.decode(text ?? '');
    return stored.covers(domain) && stored.notBefore > than.notBefore;
  } catch {
    return false;
  }
}
