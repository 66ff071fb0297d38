import { once } from 'node:events';
import { request, type IncomingMessage, type RequestOptions } from 'node:http';
import { request as secureRequest } from 'node:https';
import { json } from 'node:stream/consumers';
import { messageOf, type SocketAddress } from '@axon/core';
import { addressText } from '@axon/listener';

/** A reload may wait for a supervised app or a certificate authority. */
const PATIENCE_MS = 120_000;

export interface AdminAddress {
  readonly address: SocketAddress;
  readonly secure?: boolean;
  readonly token: string | undefined;
}

function placeOf(address: SocketAddress): RequestOptions {
  if (address.kind === 'unix') return { socketPath: address.path };
  const { host, port } = address;
  if (host === '' || host === '0.0.0.0') return { host: '127.0.0.1', port };
  return { host: host === '::' ? '::1' : host, port };
}

/** Gives the reply's JSON, or throws an error for the operator. */
export async function askAdmin(admin: AdminAddress, method: string, path: string) {
  const { address, secure, token } = admin;
  const where = addressText(address);
  const headers = token === undefined ? {} : { authorization: `Bearer ${token}` };
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const options = { ...placeOf(address), method, path, headers, signal, agent: false };
  const sent = (secure ? secureRequest : request)(options).end();
  const [response] = (await once(sent, 'response').catch((error: unknown) => {
    const cause = signal.aborted ? 'it did not answer in time' : messageOf(error);
    throw new Error(`cannot reach the admin listener at ${where}: ${cause}`);
  })) as [IncomingMessage];

  const body = (await json(response).catch(() => null)) as Record<string, unknown> | null;
  if (typeof body?.error === 'string') throw new Error(body.error);
  if (response.statusCode === 200 && typeof body?.status === 'string') return body as unknown;
  throw new Error(`${where} is not Axon's admin listener: it answered ${response.statusCode ?? 0}`);
}
