// An upstream for the soak: node target.mjs PORT POST_LOG
import { appendFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { WebSocketServer } from 'ws';
import { bytes, readSlowly } from './streams.mjs';

const [port, postLog = ''] = process.argv.slice(2);
const REPLY = Buffer.alloc(1024, 'x');

const server = createServer({ requestTimeout: 0 }, (request, response) => {
  const [, kind, argument = ''] = (request.url ?? '').split('/');
  const fail = () => response.destroy();
  if (kind === 'download') pipeline(bytes(Number(argument)), response).catch(fail);
  else if (kind === 'upload') readSlowly(request).then((size) => response.end(`${size}`), fail);
  else {
    // On disk before the reply, so that a POST is on record even if this process is killed.
    if (kind === 'post') appendFileSync(postLog, `${argument}\n`);
    response.end(REPLY);
  }
});

new WebSocketServer({ server }).on('connection', (socket) => {
  socket.on('message', (message) => socket.send(message)).on('error', () => socket.terminate());
});
server.listen({ port: Number(port), host: '127.0.0.1', backlog: 4096 });
