import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { connect } from 'node:http2';
import type { Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { residentMb } from '../proc.js';
import type { Finding, Rig } from './rig.js';
import { bytes, readSlowly } from './streams.mjs';

const SIZE = 2_000_000_000;
const MAX_GROWTH_MB = 50;

type Open = (url: URL) => { readonly upload: Writable; readonly download: Promise<Readable> };

const overHttp1: Open = (url) => {
  const upload = request(url, { method: 'PUT', agent: false });
  const download = once(upload, 'response').then(([response]) => response as IncomingMessage);
  return { upload, download };
};

const overHttp2: Open = (url) => {
  const session = connect(url.origin, { settings: { initialWindowSize: 1 << 20 } });
  session.once('connect', () => session.setLocalWindowSize(1 << 20));
  const stream = session.request({ ':method': 'PUT', ':path': url.pathname });
  stream.once('close', () => session.close());
  return { upload: stream, download: Promise.resolve(stream) };
};

function down(open: Open, base: string): Promise<number> {
  const { upload, download } = open(new URL(`${base}/steady/download/${SIZE}`));
  upload.end();
  return download.then(readSlowly);
}

async function up(open: Open, base: string): Promise<number> {
  const { upload, download } = open(new URL(`${base}/steady/upload`));
  const [count] = await Promise.all([download.then(text), pipeline(bytes(SIZE), upload)]);
  return Number(count);
}

/** 2 GB each way to a slow reader, watching the gateway's resident memory. */
export async function transfers({ axon }: Rig): Promise<Finding[]> {
  const findings: Finding[] = [];
  // One baseline for all four, or each would hide behind the growth of the one before.
  const before = residentMb(axon.pid);
  for (const [protocol, open] of Object.entries({ 'HTTP/1.1': overHttp1, 'HTTP/2': overHttp2 })) {
    for (const [direction, transfer] of Object.entries({ down, up })) {
      let peak = before;
      const watch = setInterval(() => (peak = Math.max(peak, residentMb(axon.pid))), 20);
      const size = await transfer(open, axon.url).finally(() => clearInterval(watch));
      findings.push({
        what: `Memory added by 2 GB ${direction} over ${protocol}`,
        measured: size === SIZE ? `${(peak - before).toFixed(0)} MB` : `only ${size} bytes came`,
        holds: size === SIZE && peak - before < MAX_GROWTH_MB,
      });
    }
  }
  return findings;
}
