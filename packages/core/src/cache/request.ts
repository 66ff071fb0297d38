import { getField, joinField, tokensOf } from '../http/fields.js';
import type { Call } from '../lifecycle/call.js';
import type { CacheEntry } from '../ports/cache.js';
import { NO_DIRECTIVES, parseDirectives } from './directives.js';

/** What the cache needs to know of a GET or HEAD, read in one pass over its fields. */
export class CacheRequest {
  readonly target: string;
  readonly key: string;
  readonly directives = NO_DIRECTIVES;
  /** By Authorization, a client certificate or an auth policy. */
  readonly authorized: boolean;
  /** Its credential was Axon's to judge, or a policy kept it from the upstream. */
  readonly vouchedFor: boolean;
  readonly hasCookie: boolean;
  readonly conditional: boolean = false;
  readonly ranged: boolean = false;
  /** It has content, or a condition that only the upstream can judge. */
  readonly bypasses: boolean;

  constructor(
    readonly call: Call,
    routeIdentity: string,
    readonly arrivedAtMs: number,
  ) {
    const { headers, exchange, body } = call;
    let steering = '';
    let cacheControl: string | undefined;
    let pragma = '';
    this.authorized = false;
    this.hasCookie = false;
    this.bypasses = exchange.takeOver !== undefined || (body !== undefined && body.length !== 0);

    for (let index = 0; index < headers.length; index += 2) {
      const name = headers[index]?.toLowerCase() ?? '';
      const value = headers[index + 1] ?? '';
      switch (name) {
        case 'authorization':
          this.authorized = true;
          break;
        case 'cookie':
          this.hasCookie = true;
          break;
        case 'cache-control':
          cacheControl = `${cacheControl ?? ''},${value}`;
          break;
        case 'pragma':
          pragma = value;
          break;
        case 'if-none-match':
        case 'if-modified-since':
          this.conditional = true;
          break;
        case 'range':
          this.ranged = true;
          break;
        case 'if-match':
        case 'if-unmodified-since':
          this.bypasses = true;
          break;
        case 'x-forwarded-host':
          if (value !== call.authority) steering += `\n${name}:${value}`;
          break;
        case 'x-forwarded-proto':
          if (value !== call.scheme) steering += `\n${name}:${value}`;
          break;
        case 'forwarded':
          steering += `\n${name}:${value.match(/\b(?:host|proto)=[^;,]*/gi)?.join() ?? ''}`;
          break;
        // Frameworks build links from these, or route by them, and never say so in Vary.
        case 'x-forwarded-port':
        case 'x-forwarded-prefix':
        case 'x-forwarded-scheme':
        case 'x-forwarded-server':
        case 'x-forwarded-ssl':
        case 'x-forwarded-uri':
        case 'x-host':
        case 'x-original-url':
        case 'x-rewrite-url':
        case 'x-http-method':
        case 'x-http-method-override':
        case 'x-method-override':
          steering += `\n${name}:${value}`;
      }
    }

    // A policy may have removed them.
    const withheld = !this.authorized && getField(exchange.headers, 'authorization') !== undefined;
    this.vouchedFor =
      withheld || call.authenticated || exchange.connection.clientSubject !== undefined;
    this.authorized ||= this.vouchedFor;
    this.hasCookie ||= getField(exchange.headers, 'cookie') !== undefined;
    this.directives = parseDirectives(cacheControl ?? (pragma === 'no-cache' ? pragma : undefined));
    this.target = call.path + call.query;
    this.key = `${routeIdentity} ${call.scheme} ${call.authority} ${this.target}${steering}`;
  }

  get anonymous(): boolean {
    return !this.authorized && !this.hasCookie;
  }

  /** The key of the variant that this request selects, by the fields that go upstream. */
  keyFor(vary: CacheEntry['vary']): string {
    let { key } = this;
    for (const name of vary) {
      const value = joinField(this.call.headers, name);
      key += value === undefined ? `\n\n${name}` : `\n\n${name}:${normalise(name, value)}`;
    }
    return key;
  }
}

/** Only where the field's definition says that case and spaces mean nothing. */
function normalise(name: string, value: string): string {
  if (name !== 'accept-encoding' && name !== 'accept-language') return value;
  return tokensOf(value).join();
}
