// @fastify/http-proxy as its README sets it up.   node fastify.mjs PORT ORIGIN
import proxy from '@fastify/http-proxy';
import fastify from 'fastify';

const [port, upstream = ''] = process.argv.slice(2);
const server = fastify({ logger: false });
await server.register(proxy, { upstream, undici: { connections: 256 } });
await server.listen({ port: Number(port), host: '127.0.0.1' });
