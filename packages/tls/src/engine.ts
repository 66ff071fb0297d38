import type { Socket } from 'node:net';
import { createServer, type TLSSocket } from 'node:tls';
import { messageOf, type CertificateStore, type ServedCertificate } from '@axon/core';
import { peek, type Handshake, type SecuredSocket, type TlsEngine } from '@axon/listener';
import { findByName, planOffers, type Offer } from './certificate-names.js';
import { serverNameOf } from './client-hello.js';

/** The listener's header timeout bounds a handshake, so Node's own is set out of reach. */
const NEVER_MS = 2 ** 31 - 1;

type StapleReply = (error: null, response: Buffer | undefined) => void;

interface Terms {
  readonly clientCa: string | undefined;
  readonly protocols: readonly string[];
  readonly staple: CertificateStore['staple'] | undefined;
}

/** Serves the certificates in the config, and no others. */
export const tls: TlsEngine = ({ certificates, clientCa }, protocols) => {
  if (certificates.length === 0) throw new Error('there is no certificate');
  return handshakeAmong(certificates, { clientCa, protocols, staple: undefined });
};

/** Serves what the store has at the time of each handshake. */
export function createTlsEngine(store: Pick<CertificateStore, 'current' | 'staple'>): TlsEngine {
  return (config, protocols) => {
    const staple = config.ocspStapling ? store.staple.bind(store) : undefined;
    const terms = { clientCa: config.clientCa, protocols, staple };
    let certificates = store.current(config);
    let handshake = handshakeAmong(certificates, terms);
    return (socket, onSecured) => {
      const current = store.current(config);
      if (current !== certificates) {
        handshake = handshakeAmong(current, terms);
        certificates = current;
      }
      handshake(socket, onSecured);
    };
  };
}

/**
 * Node's SNICallback can swap only one certificate, and leaves the default's on offer when their
 * key types differ. So each offer has a server of its own, chosen from the ClientHello.
 */
function handshakeAmong(certificates: readonly ServedCertificate[], terms: Terms): Handshake {
  const handshakes = new Map<string, Handshake>();
  const handshakeFor = (offer: Offer): Handshake => {
    const key = offer.map((each) => certificates.indexOf(each)).join();
    const handshake = handshakes.get(key) ?? createHandshake(offer, terms);
    handshakes.set(key, handshake);
    return handshake;
  };
  const offers = planOffers(certificates);
  const fallback = handshakeFor(offers.fallback);
  const byName = new Map([...offers.byName].map(([name, offer]) => [name, handshakeFor(offer)]));
  if (handshakes.size === 1) return fallback;
  return (socket, onSecured) => {
    peek(socket, serverNameOf, (name) => (findByName(byName, name) ?? fallback)(socket, onSecured));
  };
}

function createHandshake(offer: Offer, terms: Terms): Handshake {
  const server = createTlsServer(offer, terms);
  const [only, another] = offer;
  const { staple } = terms;
  // Node asks for the staple before OpenSSL has chosen between two key types.
  if (staple && only && !another) {
    server.on('OCSPRequest', (_certificate, _issuer, reply: StapleReply) =>
      reply(null, staple(only)),
    );
  }
  const waiting = new WeakMap<Socket, (secured: SecuredSocket) => void>();
  server.on('tlsClientError', (_, socket) => socket.destroy());
  server.on('secureConnection', (socket) => {
    socket.on('error', () => socket.destroy());
    socket.disableRenegotiation();
    // Node has no public way from a TLS socket back to the one it wraps.
    const onSecured = waiting.get(Reflect.get(socket, '_parent') as Socket);
    const clientSubject = socket.authorized ? subjectOf(socket) : undefined;
    if (onSecured) onSecured({ socket, protocol: socket.alpnProtocol || undefined, clientSubject });
    else socket.destroy();
  });
  return (socket, onSecured) => {
    waiting.set(socket, onSecured);
    server.emit('connection', socket);
  };
}

/** Each server draws its own ticket keys, so no session outlives the settings that admitted it. */
function createTlsServer(offer: Offer, { clientCa, protocols }: Terms) {
  try {
    return createServer({
      cert: offer.map(({ cert }) => cert),
      key: offer.map(({ key }) => key),
      ca: clientCa,
      requestCert: clientCa !== undefined,
      rejectUnauthorized: true,
      minVersion: 'TLSv1.2',
      ALPNProtocols: [...protocols],
      handshakeTimeout: NEVER_MS,
    });
  } catch (error) {
    const paths = offer.map(({ certPath }) => certPath).join(', ');
    throw new Error(`${paths}: ${messageOf(error)}`, { cause: error });
  }
}

/** Node gives one escaped part a line, in the certificate's order. RFC 4514 has them reversed. */
function subjectOf(socket: TLSSocket): string {
  const subject = socket.getPeerX509Certificate()?.subject ?? '';
  return subject.split('\n').reverse().join(',').replaceAll(' + ', '+');
}
