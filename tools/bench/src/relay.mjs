// The least a proxy on node:http and undici can do: the yardstick for Axon's own cost.
// Plain JavaScript, so that no loader adds to its time or memory.   node relay.mjs PORT ORIGIN
import { createServer } from 'node:http';
import { Pool } from 'undici';

const [port, origin = ''] = process.argv.slice(2);
const pool = new Pool(origin);
const HOP_BY_HOP = new Set(['connection', 'keep-alive', 'transfer-encoding']);

/** @param {(string | Buffer)[]} raw Names and values in turn. */
function endToEnd(raw) {
  const fields = [];
  for (let i = 0; i < raw.length; i += 2) {
    const name = raw[i]?.toString('latin1') ?? '';
    if (!HOP_BY_HOP.has(name.toLowerCase()))
      fields.push(name, raw[i + 1]?.toString('latin1') ?? '');
  }
  return fields;
}

createServer((request, response) => {
  const { url: path = '/', method = 'GET', rawHeaders } = request;
  let resumeOrigin = () => {};
  pool.dispatch(
    { path, method, headers: endToEnd(rawHeaders), body: method === 'GET' ? null : request },
    {
      onConnect() {},
      onHeaders(status, raw, resume) {
        resumeOrigin = resume;
        response.writeHead(status, endToEnd(raw));
        return true;
      },
      onData(chunk) {
        if (response.write(chunk) || response.destroyed) return true;
        response.once('drain', resumeOrigin);
        return false;
      },
      onComplete: () => response.end(),
      onError: () => response.destroy(),
    },
  );
}).listen(Number(port), '127.0.0.1');
