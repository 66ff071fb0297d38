import { getField, joinField, toFieldValue, type Fields } from '../http/fields.js';
import { connectionOptions, isHopByHop } from '../http/hop-by-hop.js';
import type { AddressSet } from '../net/address-set.js';
import type { Protocol, Random } from '../ports/index.js';
import type { Call } from './call.js';
import { resolveClientAddress } from './client-address.js';

const REQUEST_ID = /^[\w.:+/=@-]{1,128}$/;

const VIA: Readonly<Record<Protocol, string>> = {
  'http/1.0': '1.0 axon',
  'http/1.1': '1.1 axon',
  h2: '2 axon',
  h3: '3 axon',
};

function append(list: string | undefined, item: string, separator = ', '): string {
  return list ? list + separator + item : item;
}

/** What only a proxy may say about a request. */
function isProxyClaim(lowerName: string): boolean {
  return lowerName.startsWith('x-forwarded-') || lowerName === 'x-real-ip';
}

/** CGI-style servers read `X_Real_IP` as `X-Real-IP`. */
function isDisguisedClaim(lowerName: string): boolean {
  if (!lowerName.includes('_')) return false;
  const folded = lowerName.replaceAll('_', '-');
  return isProxyClaim(folded) || folded === 'x-client-cert-subject';
}

function forwardedElement({ exchange, authority }: Call): string {
  const { peerAddress, secure } = exchange.connection;
  const node = peerAddress.includes(':') ? `"[${peerAddress}]"` : peerAddress;
  const peer = node === 'unix' ? 'unknown' : node;
  return `for=${peer};host="${authority}";proto=${secure ? 'https' : 'http'}`;
}

/**
 * Makes the fields that go upstream from those the client sent, and with them settles who the
 * client is. Axon's own are added last, so a client cannot remove them through `Connection`.
 */
export function prepareRequestFields(call: Call, trustedProxies: AddressSet, random: Random): void {
  const { headers: sent, connection, protocol } = call.exchange;
  const trusted = trustedProxies.has(connection.peerAddress);
  const listed = connectionOptions(joinField(sent, 'connection'));
  const fields: Fields = [];
  let forwardedFor: string | undefined;
  let forwarded: string | undefined;
  let via: string | undefined;
  let cookieAt = -1;
  let claimedRealIp = false;

  for (let index = 0; index < sent.length; index += 2) {
    const name = sent[index] ?? '';
    const value = sent[index + 1] ?? '';
    const lowerName = name.toLowerCase();
    if (isHopByHop(lowerName) || listed?.includes(lowerName)) continue;
    switch (lowerName) {
      case 'host':
      case 'content-length':
      case 'expect':
      case 'x-client-cert-subject':
        break;
      case 'x-request-id':
        if (call.requestId === '' && REQUEST_ID.test(value)) call.requestId = value;
        break;
      case 'x-forwarded-for':
        if (trusted) forwardedFor = append(forwardedFor, value);
        break;
      case 'forwarded':
        forwarded = trusted ? append(forwarded, value) : '';
        break;
      case 'via':
        via = append(via, value);
        break;
      case 'cookie':
        // HTTP/2 splits cookies into fields, and HTTP/1.1 servers read only one.
        if (cookieAt === -1) cookieAt = fields.push(name, value) - 1;
        else fields[cookieAt] = append(fields[cookieAt], value, '; ');
        break;
      default:
        if (!trusted && isProxyClaim(lowerName)) claimedRealIp ||= lowerName === 'x-real-ip';
        else if (!isDisguisedClaim(lowerName)) fields.push(name, value);
    }
  }

  const vouchedScheme = trusted ? getField(fields, 'x-forwarded-proto') : undefined;
  const vouchedHost = trusted ? getField(fields, 'x-forwarded-host') : undefined;
  const secure = vouchedScheme ? /^(https|wss)\b/i.test(vouchedScheme) : connection.secure;
  call.scheme = secure ? 'https' : 'http';
  call.fromTrustedProxy = trusted;
  call.clientAddress = trusted
    ? resolveClientAddress(connection.peerAddress, { forwardedFor, forwarded }, trustedProxies)
    : connection.peerAddress;
  call.requestId ||= random.id();

  fields.push('X-Forwarded-For', append(forwardedFor, connection.peerAddress));
  if (vouchedScheme === undefined) fields.push('X-Forwarded-Proto', call.scheme);
  if (vouchedHost === undefined && call.authority) fields.push('X-Forwarded-Host', call.authority);
  if (forwarded !== undefined) fields.push('Forwarded', append(forwarded, forwardedElement(call)));
  if (claimedRealIp) fields.push('X-Real-IP', call.clientAddress);
  if (connection.clientSubject !== undefined) {
    fields.push('X-Client-Cert-Subject', toFieldValue(connection.clientSubject));
  }
  fields.push('X-Request-Id', call.requestId, 'Via', append(via, VIA[protocol]));
  call.headers = fields;
}
