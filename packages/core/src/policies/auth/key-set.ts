import { Failure, messageOf } from '../../failure.js';
import type { AuthCrypto, TokenKeys } from '../../ports/auth.js';
import type { BasePorts } from '../../runtime/context.js';
import { unavailable } from './authenticator.js';
import type { Endpoint } from './endpoint.js';

/** However many tokens with unknown keys come, the issuer is asked no more often than this. */
const MIN_FETCH_GAP_MS = 1000;
const REQUEST_FIELDS = ['Accept', 'application/jwk-set+json, application/json'];

export interface KeySource {
  /** The keys in force, if they are at hand. The same object for as long as they do not change. */
  current(): TokenKeys | undefined;
  /** The newest keys to be had. */
  fetch(): Promise<TokenKeys | Failure>;
}

export function fixedKeys(keys: TokenKeys): KeySource {
  return { current: () => keys, fetch: () => Promise.resolve(keys) };
}

/** An issuer's JWKS: fetched again in the background after `refreshMs`, and void at twice that. */
export class RemoteKeySet implements KeySource {
  private held:
    { readonly json: string; readonly keys: TokenKeys; readonly at: number } | undefined;
  private latest: Promise<TokenKeys | Failure> | undefined;
  private next: Promise<TokenKeys | Failure> | undefined;
  private restsUntil = -Infinity;
  private failing = false;

  constructor(
    /** Replaced by each reload, which may change how connections are made. */
    public endpoint: Endpoint,
    private readonly refreshMs: number,
    private readonly crypto: AuthCrypto,
    private readonly ports: Pick<BasePorts, 'clock' | 'logger'>,
  ) {}

  current(): TokenKeys | undefined {
    if (!this.held) return undefined;
    const now = this.ports.clock.now();
    const age = now - this.held.at;
    if (age >= this.refreshMs && now >= this.restsUntil) void this.fetch();
    return age < 2 * this.refreshMs ? this.held.keys : undefined;
  }

  fetch(): Promise<TokenKeys | Failure> {
    const { clock } = this.ports;
    const restMs = this.restsUntil - clock.now();
    if (!this.latest || restMs <= 0) {
      this.restsUntil = Infinity;
      return (this.latest = this.download());
    }
    if (restMs === Infinity || this.failing) return this.latest;
    // A key that was published a moment ago must work, so the request waits for the next fetch.
    return (this.next ??= new Promise<void>((wake) => clock.setTimer(restMs, wake)).then(() => {
      this.next = undefined;
      return this.fetch();
    }));
  }

  private async download(): Promise<TokenKeys | Failure> {
    const result = await this.read();
    const { clock, logger } = this.ports;
    this.restsUntil = clock.now() + MIN_FETCH_GAP_MS;
    if (result instanceof Failure && !this.failing) {
      logger.warn('cannot fetch the JWKS', { cause: result.detail });
    }
    this.failing = result instanceof Failure;
    return result;
  }

  private async read(): Promise<TokenKeys | Failure> {
    const reply = await this.endpoint([...REQUEST_FIELDS]).reply;
    if (reply instanceof Failure) return reply;
    if (reply.status !== 200) return unavailable(`the JWKS URL answered ${reply.status}`);
    const json = reply.body.toString();
    try {
      const keys = json === this.held?.json ? this.held.keys : this.crypto.keySet(json);
      this.held = { json, keys, at: this.ports.clock.now() };
      return keys;
    } catch (error) {
      return unavailable(`the JWKS cannot be read: ${messageOf(error)}`);
    }
  }
}
