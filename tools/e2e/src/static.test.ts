import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { request, requestH2, startAxon, startEcho, startOrigin } from '@axon/testing';
import { describe, expect, test, vi } from 'vitest';

const LARGE = randomBytes(3_000_000);
const files = {
  'public/index.html': 'home',
  'public/docs/index.html': 'docs',
  'public/été 2.txt': '0123456789',
  'public/app.js': 'plain',
  'public/app.js.gz': gzipSync('twin'),
  'public/large.bin': LARGE,
  'public/.env': 'secret',
  'public/.well-known/security.txt': 'contact',
  'secret.txt': 'secret',
};
const serve = (routes) => startAxon(`listen_addr = "127.0.0.1:0"\n${routes}`, { files });
const staticRoute = (key, more = '') =>
  `[[routes."${key}"]]\ntype = "static"\nroot = "public"\n${more}\n`;
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 });

describe.each([
  ['HTTP/1.1', request],
  ['HTTP/2', requestH2],
])('over %s', (_, send) => {
  test('files are served with conditions, ranges and twins', async () => {
    const axon = await serve(staticRoute('/s', 'cache_control = "max-age=60"'));
    const url = `${axon.url}/s/%C3%A9t%C3%A9%202.txt`;
    const whole = await send(url);
    const fields = { 'content-length': '10', 'cache-control': 'max-age=60' };
    expect(whole).toMatchObject({ status: 200, text: '0123456789', headers: fields });
    expect(await send(url, { method: 'HEAD' })).toMatchObject({ text: '', headers: fields });
    const { etag } = whole.headers;
    expect((await send(url, { headers: { 'if-none-match': etag } })).status).toBe(304);
    expect((await send(url, { headers: { range: 'bytes=-2', 'if-range': etag } })).text).toBe('89');

    const twin = await send(`${axon.url}/s/app.js`, { headers: { 'accept-encoding': 'gzip' } });
    expect(`${gunzipSync(twin.body)}`).toBe('twin');
    expect((await send(`${axon.url}/s/large.bin`)).body.equals(LARGE)).toBe(true);
    const part = await send(`${axon.url}/s/large.bin`, { headers: { range: 'bytes=7-999999' } });
    expect(part.body.equals(LARGE.subarray(7, 1_000_000))).toBe(true);
    expect(await axon.metric('axon_static_files_served_total', { source: 'static' })).toBe(7);

    expect((await send(`${axon.url}/s?a=1`)).headers.location).toBe('/s/?a=1');
    expect((await send(`${axon.url}/s/`)).text).toBe('home');
  });

  test('an upstream has a file sent, and a client cannot', async () => {
    const origin = await startOrigin(({ url, headers }, response) => {
      const query = new URL(url, 'http://origin').searchParams;
      response.writeHead(200, { ...Object.fromEntries(query), 'set-cookie': ['a=1', 'b=2'] });
      response.end(`${headers['x-sendfile-type']} ${headers['x-sendfile']}`);
    });
    const axon = await serve(
      `[routes."/"]\ntarget = "${origin.url}"\nsendfile = { root = "public" }`,
    );
    const named = (field, path, options = {}) =>
      send(`${axon.url}/?${field}=${encodeURIComponent(path)}`, options);

    const large = await named('x-sendfile', join(axon.dir, 'public/large.bin'));
    expect(large.body.equals(LARGE)).toBe(true);
    expect(large.headers['set-cookie']).toEqual(['a=1', 'b=2']);
    expect(large.headers).not.toHaveProperty('x-sendfile');
    const part = await named('x-accel-redirect', '/app.js', { headers: { range: 'bytes=0-1' } });
    expect(part).toMatchObject({ status: 206, text: 'pl' });
    expect((await named('x-sendfile', join(axon.dir, 'secret.txt'))).status).toBe(404);
    expect((await named('x-accel-redirect', '/../secret.txt')).status).toBe(404);
    const own = await send(axon.url, { headers: { 'x-sendfile': 'app.js' } });
    expect(own.text).toBe('X-Sendfile undefined');
  });
});

test('only visible regular files inside the root are served', async () => {
  const axon = await serve(staticRoute('/'));
  fs.symlinkSync('../secret.txt', join(axon.dir, 'public/link'));
  execFileSync('mkfifo', [join(axon.dir, 'public/fifo')]);
  const climbs = ['../', '%2e%2e/', '..%2f', '..%5c', '%252e%252e/'].map((up) => `${up}secret.txt`);
  for (const path of [...climbs, 'link', 'fifo', '.env', '%2Eenv', 'app.js%00', '%ff', '%']) {
    expect([400, 404], path).toContain((await request(`${axon.url}/${path}`)).status);
  }
  expect((await request(`${axon.url}/.well-known/security.txt`)).text).toBe('contact');
  expect((await request(`${axon.url}//docs`)).headers.location).toBe('/docs/');
});

test('a missing file goes to the fallback, or on to the next route', async () => {
  const echo = await startEcho();
  const axon = await serve(
    staticRoute('/spa', 'fallback = "index.html"') +
      staticRoute('/', 'fallthrough = true') +
      `[[routes."/"]]\ntarget = "${echo.url}"`,
  );
  expect((await request(`${axon.url}/spa/users/7`)).text).toBe('home');
  expect((await request(`${axon.url}/app.js`)).text).toBe('plain');
  expect((await request(`${axon.url}/users?a=1`)).json()).toMatchObject({ url: '/users?a=1' });
  const posted = await request(`${axon.url}/app.js`, { method: 'POST', body: 'form' });
  expect(posted.json()).toMatchObject({ body: 'form' });
});

test('a changed file is noticed', async () => {
  const axon = await serve(staticRoute('/'));
  expect((await request(axon.url)).text).toBe('home');
  fs.writeFileSync(join(axon.dir, 'public/index.html'), 'HOME');
  await eventually(async () => expect((await request(axon.url)).text).toBe('HOME'));
});

describe('a download under way', () => {
  async function startDownload() {
    const axon = await serve(staticRoute('/'));
    const path = join(axon.dir, 'public/large.bin');
    fs.truncateSync(path, 2 ** 30);
    const [response] = await once(get(`${axon.url}/large.bin`, { agent: false }), 'response');
    return { axon, path, response };
  }

  test('is cut short when the file shrinks', async () => {
    const { path, response } = await startDownload();
    fs.truncateSync(path, 10);
    await expect(response.toArray()).rejects.toThrow('aborted');
  });

  test.runIf(process.platform === 'linux')('closes its file when the client leaves', async () => {
    const { axon, path, response } = await startDownload();
    const folder = `/proc/${axon.pid}/fd`;
    const openFiles = () => fs.readdirSync(folder).map((fd) => fs.readlinkSync(join(folder, fd)));
    await eventually(() => expect(openFiles()).toContain(path));
    response.destroy();
    await eventually(() => expect(openFiles()).not.toContain(path));
    expect(axon.stderr).not.toMatch('garbage collection');
  });
});
