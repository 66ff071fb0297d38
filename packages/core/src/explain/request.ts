import { getField, toFieldValue, type Fields } from '../http/fields.js';
import type { GatewayConfig, ListenerConfig } from '../model/index.js';
import { parseAddress } from '../net/address-set.js';
import type { Exchange } from '../ports/index.js';
import { encodeUnsafe } from '../routing/path.js';
import type { ExplainedRequest, Trace } from './explanation.js';

/** The request, as described, could not be sent at all. The message is for whoever described it. */
export class InvalidRequest extends Error {}

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const URL_PARTS = /^(?:(https?|wss?):\/\/([^/?#]+)|(?=\/))([^#]*)/i;
const DEFAULT_CLIENT = '203.0.113.1';
const HANDSHAKE = [
  ['Connection', 'Upgrade'],
  ['Upgrade', 'websocket'],
  ['Sec-WebSocket-Version', '13'],
  ['Sec-WebSocket-Key', `${'A'.repeat(22)}==`],
] as const;

interface Address {
  /** Absent for a path alone. */
  readonly secure: boolean | undefined;
  readonly port: number;
  readonly authority: string;
  readonly target: string;
  readonly websocket: boolean;
}

/** The path is kept as written: resolving it is the gateway's work, and part of the answer. */
function parseUrl(url: string): Address {
  const [whole, scheme, authority = 'localhost', rest = ''] = URL_PARTS.exec(url.trim()) ?? [];
  const origin = `${scheme ?? 'http'}://${authority}`;
  if (whole === undefined || !URL.canParse(origin)) {
    throw new InvalidRequest('expected a URL such as https://example.com/path, or a path alone');
  }
  const { host, port, protocol, username, password } = new URL(origin);
  if (username || password) {
    throw new InvalidRequest('give credentials in an Authorization header, not in the URL');
  }
  const secure = protocol === 'https:' || protocol === 'wss:';
  return {
    secure: scheme === undefined ? undefined : secure,
    port: Number(port || (secure ? 443 : 80)),
    authority: host,
    target: encodeUnsafe(rest.startsWith('/') ? rest : `/${rest}`),
    websocket: protocol.startsWith('ws'),
  };
}

const portOf = ({ address }: ListenerConfig) => (address.kind === 'tcp' ? address.port : 0);

/** Ports are often mapped in front of a gateway, so the nearest listener stands in, with a note. */
function chooseListener(
  listeners: readonly ListenerConfig[],
  { secure, port }: Address,
  id: string | undefined,
): { listener: ListenerConfig; note?: string } {
  const allowed = listeners.filter((listener) => id === undefined || listener.id === id);
  const alike = allowed.filter(({ tls }) => secure === undefined || secure === Boolean(tls));
  const onPort = alike.find((listener) => portOf(listener) === port);
  const listener = onPort ?? alike[0] ?? allowed[0];
  if (!listener) {
    const known = listeners.map((other) => other.id).join(', ');
    throw new InvalidRequest(`unknown listener ${JSON.stringify(id)}; there are: ${known}`);
  }
  if (onPort || secure === undefined || id !== undefined) return { listener };
  const scheme = secure ? 'https' : 'http';
  const note =
    alike.length > 0
      ? `no ${scheme} listener has port ${port}, so the first ${scheme} one is taken`
      : `no listener speaks ${scheme}, so the first is taken`;
  return { listener, note };
}

function fieldsOf({ headers = [] }: ExplainedRequest, address: Address): Fields {
  const fields = headers.flatMap(([name, value]) => {
    if (!TOKEN.test(name)) throw new InvalidRequest(`${JSON.stringify(name)} is not a header name`);
    return [name, toFieldValue(value.trim())];
  });
  const implied = [['Host', address.authority] as const, ...(address.websocket ? HANDSHAKE : [])];
  const missing = implied.filter(([name]) => getField(fields, name.toLowerCase()) === undefined);
  return [...missing.flat(), ...fields];
}

export interface Arrival {
  readonly listener: Trace['listener'];
  readonly exchange: Omit<Exchange, 'response' | 'onClose'>;
}

/** What a listener would hand to the lifecycle. */
export function arrivalOf(config: GatewayConfig, request: ExplainedRequest): Arrival {
  if (!TOKEN.test(request.method)) {
    throw new InvalidRequest(`${JSON.stringify(request.method)} is not a method`);
  }
  const peerAddress = parseAddress(request.client ?? DEFAULT_CLIENT)?.toString();
  if (!peerAddress) throw new InvalidRequest('the client must be an IP address');
  const address = parseUrl(request.url);
  const { listener, note } = chooseListener(config.listeners, address, request.listener);
  const headers = fieldsOf(request, address);
  const length = Number(getField(headers, 'content-length') ?? 0);
  const upgrades = getField(headers, 'upgrade')?.toLowerCase() === 'websocket';
  return {
    listener: { id: listener.id, note },
    exchange: {
      connection: {
        listenerId: listener.id,
        peerAddress,
        peerPort: 0,
        localPort: portOf(listener),
        secure: listener.tls !== undefined,
      },
      protocol: 'http/1.1',
      method: request.method.toUpperCase(),
      target: address.target,
      headers,
      body:
        length > 0
          ? { length, read: (reader) => reader.end(), resume: () => undefined }
          : undefined,
      takeOver: upgrades ? noConnection : undefined,
    },
  };
}

function noConnection(): never {
  throw new Error('an offline run has no connection to take over');
}
