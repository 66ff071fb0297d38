import type { Socket } from 'node:net';
import { createServer, type TLSSocket } from 'node:tls';
import { messageOf } from '@axon/core';
import { peek, type Handshake, type SecuredSocket, type TlsEngine } from '@axon/listener';
import { findByName, planOffers, type Offer } from './certificate-names.js';
import { serverNameOf } from './client-hello.js';

/** The listener's header timeout bounds a handshake, so Node's own is set out of reach. */
const NEVER_MS = 2 ** 31 - 1;

/**
 * Node's SNICallback can swap only one certificate, and leaves the default's on offer when their
 * key types differ. So each offer has a server of its own, chosen from the ClientHello.
 */
export const tls: TlsEngine = ({ certificates, clientCa }, protocols) => {
  const handshakes = new Map<string, Handshake>();
  const handshakeFor = (offer: Offer): Handshake => {
    const key = offer.map((each) => certificates.indexOf(each)).join();
    const handshake = handshakes.get(key) ?? createHandshake(offer, clientCa, protocols);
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
};

function createHandshake(
  offer: Offer,
  clientCa: string | undefined,
  protocols: readonly string[],
): Handshake {
  const server = createTlsServer(offer, clientCa, protocols);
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
function createTlsServer(offer: Offer, clientCa: string | undefined, protocols: readonly string[]) {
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
