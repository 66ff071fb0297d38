import { createHmac } from 'node:crypto';
import { request, requestH2, startOrigin } from '@axon/testing';
import { quicClient } from './http3.fixture.js';

export const SECRET = 'a-signing-secret-of-thirty-two-bytes';
export const PAGE = 'A line that compresses well.\n'.repeat(200);
const HASH = '$2b$04$UPmuycXoCyqzXTDN87QrLOVnoD2oSzU/tCCqoPmrsb9Jk3Pr5pBiu';

function tokenFor(sub) {
  const parts = [{ alg: 'HS256' }, { sub, exp: 4e9 }];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'));
  return [...signed, createHmac('sha256', SECRET).update(signed.join('.')).digest('base64url')];
}

const NAMED = 'identity_header = "x-user", hide_credentials = true';

/** For each type of `auth`: its keys, and the headers with which ann or bob logs in. */
export const logins = (verifier) => ({
  jwt: [
    `secret = "${SECRET}", ${NAMED}`,
    (user) => ({ authorization: `Bearer ${tokenFor(user).join('.')}` }),
  ],
  api_key: [
    `keys = { ann = "key-of-ann", bob = "key-of-bob" }, ${NAMED}`,
    (user) => ({ 'x-api-key': `key-of-${user}` }),
  ],
  basic: [
    `users = { ann = "${HASH}", bob = "${HASH}" }, ${NAMED}`,
    (user) => ({ authorization: `Basic ${btoa(`${user}:open sesame`)}` }),
  ],
  forward: [
    `url = "${verifier}/verify", copy_headers = ["x-user"]`,
    (user) => ({ 'x-ticket': user }),
  ],
  plugin: [`name = "edit", ${NAMED}`, (user) => ({ 'x-ticket': user })],
});

export const FILES = {
  'public/page.txt': PAGE,
  'public/note.txt': 'for ???',
  'edit.mjs': `export default {
    authenticate: ({ headers }) => headers.get('x-ticket') ? { identity: headers.get('x-ticket') } : undefined,
    onRequest(request) {
      if (request.path.endsWith('/early')) return { status: 418, body: 'early' };
      if (request.path.endsWith('/throw')) throw new Error('on purpose');
    },
    transformRequest: () => async function* (body) {
      for await (const chunk of body) yield Buffer.from(chunk).toString().toUpperCase();
    },
    onResponse: (response, request) => void response.headers.append('x-for', request.identity ?? 'anyone'),
    transformResponse: (_, { identity }) => async function* (body) {
      for await (const chunk of body) {
        const at = Buffer.from(chunk).indexOf('???');
        if (at !== -1) chunk.set(Buffer.from(identity), at);
        yield chunk;
      }
    },
  };`,
};

/** Greets `x-user`, with the response headers that the query lists. It is also the verifier. */
export function startApp() {
  return startOrigin(async (incoming, response) => {
    const { pathname, searchParams } = new URL(incoming.url, 'http://app');
    const { 'x-user': user = 'nobody', 'x-ticket': ticket, 'x-added': added } = incoming.headers;
    const upload = Buffer.concat(await incoming.toArray());
    if (pathname === '/verify') {
      const admitted = { 'x-user': ticket, 'set-cookie': `session=${ticket}` };
      return void response.writeHead(ticket ? 200 : 401, ticket ? admitted : {}).end();
    }
    response.setHeader('content-type', 'text/plain').setHeader('x-saw', added ?? '');
    for (const [name, value] of searchParams) response.setHeader(name, value);
    const since = incoming.headers['if-modified-since'];
    if (since && since === searchParams.get('last-modified')) response.statusCode = 304;
    const canned = { page: PAGE, note: 'for ???' }[pathname.split('/').at(-1)];
    response.end(upload.length > 0 ? upload : (canned ?? `hello ${user}`));
  });
}

/** For each protocol, a function that sends one request. */
export async function clientsOf(axon) {
  const tls = { rejectUnauthorized: false };
  const url = `https://127.0.0.1:${axon.port}`;
  const quic = await quicClient(axon);
  return {
    h1: (path, options) => request(url + path, { tls, ...options }),
    h2: (path, options) => requestH2(url + path, { tls, ...options }),
    async h3(path, { method, headers = {}, body } = {}) {
      const stream = quic.send(path, { method, fields: Object.entries(headers), end: !body });
      if (body) stream.write(body, true);
      const { heads, text } = await stream.done();
      return { status: Number(heads[0]?.[':status']), headers: heads[0], text };
    },
  };
}
