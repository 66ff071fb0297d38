import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compileContext, fakeCall } from '../testing/index.js';
import { MAX_FILE_IN_MEMORY } from './asset.js';
import { FakeFiles, MODIFIED, settle } from './fake-files.fixture.js';
import { directoryLocation, filePathOf } from './file-path.js';
import { MAX_HOT_BYTES } from './hot-assets.js';
import { compileStatic } from './static-action.js';

const LARGE = '0123456789'.repeat(60_000);
const DEFAULTS = { root: '/site', indexFiles: ['index.html'], precompressed: true };

async function site(tree, config = {}) {
  const files = new FakeFiles(tree);
  const context = compileContext({ files: async () => files });
  const action = await compileStatic({ ...DEFAULTS, ...config }, context, (call) =>
    call.respond(299, []),
  );
  const start = (target, headers = {}, method = 'GET', full = false) => {
    const made = fakeCall({ target, headers, method });
    made.response.full = full;
    return { ...made, result: action(made.call) };
  };
  const get = async (...request) => {
    const { result, response } = start(...request);
    await result;
    return response;
  };
  return { ...context.ports, context, files, start, get };
}

describe('finding a file', () => {
  test.each([
    ['a.html', 'text/html; charset=utf-8'],
    ['a.PNG', 'image/png'],
    ['html', 'application/octet-stream'],
    ['été 100%.css', 'text/css; charset=utf-8'],
  ])('%s is %s', async (name, type) => {
    const { get } = await site({ [name]: 'text' });
    const response = await get(`/${encodeURIComponent(name)}`);
    expect([response.text, response.header('content-type')]).toEqual(['text', type]);
  });

  test.each([
    ['/.env', 404],
    ['/%2eenv', 404],
    ['/.git/config', 404],
    ['/.well-known/security.txt', 200],
    ['/docs%2fa.txt', 404],
    ['/docs%5ca.txt', 404],
    ['/docs/a.txt%00', 400],
    ['/docs/a.txt/', 404],
    ['/docs/', 404],
    ['/locked', 403],
    ['/broken', 500],
  ])('%s is %i', async (target, status) => {
    const { get } = await site({
      '.env': 'x',
      '.git/config': 'x',
      '.well-known/security.txt': 'x',
      'docs/a.txt': 'x',
      locked: 'denied',
      broken: new Error('EIO'),
    });
    expect((await get(target)).status).toBe(status);
  });

  test('no URL path names anything above the root', () => {
    const piece = fc.constantFrom('/', '.', '..', '%2e', '%2f', '%5c', '\\', '%00', '%25', 'a');
    const property = fc.property(fc.array(piece), (pieces) => {
      const named = filePathOf(`/${pieces.join('')}`);
      if (typeof named !== 'string') expect(named.path).not.toMatch(/^[/.]|\/\.|\\|\0/);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  test('a directory gets its slash, then the first index that exists', async () => {
    const indexFiles = ['index.html', 'start.txt'];
    const { get } = await site({ 'docs/start.txt': 'start' }, { indexFiles });
    const redirect = await get('/docs?a=1');
    expect([redirect.status, redirect.header('location')]).toEqual([301, '/docs/?a=1']);
    expect((await get('/docs/')).text).toBe('start');
  });

  test.each(['//other.example', '/\\other.example', '/\t/other.example'])(
    'the redirect for %j stays on this host',
    (path) => {
      expect(new URL(directoryLocation(path, ''), 'http://own.example').host).toBe('own.example');
    },
  );

  test('other methods get 405', async () => {
    const response = await (await site({ a: 'a' })).get('/a', {}, 'POST');
    expect([response.status, response.header('allow')]).toEqual([405, 'GET, HEAD']);
  });

  test('only what the route does not have falls through', async () => {
    const { get } = await site({ a: 'a', 'dir/b': 'b', locked: 'denied' }, { fallthrough: true });
    for (const target of ['/none', '/dir', '/', '/.env'])
      expect((await get(target)).status).toBe(299);
    expect((await get('/a', {}, 'POST')).status).toBe(299);
    expect((await get('/locked')).status).toBe(403);
    expect((await get('/a', { range: 'bytes=5-' })).status).toBe(416);
  });

  test('the fallback stands in for missing files, but not for hidden ones', async () => {
    const { get } = await site({ 'app.html': 'app', a: 'a' }, { fallback: '/app.html' });
    expect((await get('/users/7')).text).toBe('app');
    expect((await get('/users/a%2Fb/')).header('content-type')).toMatch('text/html');
    expect((await get('/a')).text).toBe('a');
    expect((await get('/.env')).status).toBe(404);
  });
});

describe.each([
  ['in memory', LARGE.slice(0, 100)],
  ['on disk', LARGE],
])('a file %s', (_, text) => {
  const serve = () => site({ 'a.txt': text }, { cacheControl: 'max-age=60' });

  test('HEAD has the fields of GET, whatever the range', async () => {
    const { get, meter } = await serve();
    const whole = await get('/a.txt');
    const head = await get('/a.txt', { range: 'bytes=0-1' }, 'HEAD');
    expect([whole.text, whole.header('content-length')]).toEqual([text, `${text.length}`]);
    expect([head.text, head.headers]).toEqual(['', whole.headers]);
    expect(meter.value('axon_static_files_served_total', 'static')).toBe(2);
  });

  test('meets conditions', async () => {
    const { get } = await serve();
    const etag = (await get('/a.txt')).header('etag');
    const cached = await get('/a.txt', { 'if-none-match': etag });
    expect([cached.status, cached.text]).toEqual([304, '']);
    expect(cached.headers).toEqual(
      ['ETag', etag, 'Last-Modified', MODIFIED].concat('Cache-Control', 'max-age=60'),
    );
    expect((await get('/a.txt', { 'if-modified-since': MODIFIED })).status).toBe(304);
    expect((await get('/a.txt', { 'if-match': '"other"' })).status).toBe(412);
    expect((await get('/a.txt', { range: 'bytes=0-1', 'if-range': etag })).status).toBe(206);
    expect((await get('/a.txt', { range: 'bytes=0-1', 'if-range': '"old"' })).text).toBe(text);
  });

  test('is sent in ranges', async () => {
    const { get, files } = await serve();
    const one = await get('/a.txt', { range: 'bytes=2-4' });
    expect([one.text, one.header('content-range')]).toEqual(['234', `bytes 2-4/${text.length}`]);
    const none = await get('/a.txt', { range: `bytes=${text.length}-` });
    expect([none.status, none.header('content-range')]).toEqual([416, `bytes */${text.length}`]);

    const two = await get('/a.txt', { range: 'bytes=0-1,7-8' });
    const part = (range) =>
      `--id-1\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Range: bytes ${range}/${text.length}\r\n\r\n`;
    expect(two.header('content-type')).toBe('multipart/byteranges; boundary=id-1');
    expect(two.text).toBe(`${part('0-1')}01\r\n${part('7-8')}78\r\n--id-1--\r\n`);
    expect(two.header('content-length')).toBe(`${two.text.length}`);
    expect(files.openCount).toBe(0);
  });
});

test('a date in the future is not sent', async () => {
  const { get, files, clock } = await site({ a: '' });
  files.modifiedMs = clock.wallTime() + 60_000;
  expect(Date.parse((await get('/a')).header('last-modified'))).toBe(clock.wallTime());
});

describe('precompressed twins', () => {
  const tree = { 'a.css': 'plain', 'a.css.br': 'brrrr', 'a.css.gz': 'gzzzz' };

  test('each is a representation of its own', async () => {
    const { get } = await site(tree);
    const all = await Promise.all(
      ['identity', 'gzip, br', 'gzip, br;q=0.5'].map((value) =>
        get('/a.css', { 'accept-encoding': value }),
      ),
    );
    const values = (name) => all.map((response) => response.header(name));
    expect(all.map(({ text }) => text)).toEqual(['plain', 'brrrr', 'gzzzz']);
    expect(values('content-encoding')).toEqual([undefined, 'br', 'gzip']);
    expect(new Set(values('content-type'))).toEqual(new Set(['text/css; charset=utf-8']));
    expect(new Set(values('vary'))).toEqual(new Set(['Accept-Encoding']));
    expect(new Set(values('etag')).size).toBe(3);
  });

  test('are passed over for a range, and when switched off', async () => {
    const br = { 'accept-encoding': 'br' };
    expect((await (await site(tree)).get('/a.css', { ...br, range: 'bytes=0-1' })).text).toBe('pl');
    expect((await (await site(tree, { precompressed: false })).get('/a.css', br)).text).toBe(
      'plain',
    );
  });
});

describe('memory', () => {
  test('misses share one read, and a hot file is then answered at once', async () => {
    const { get, start, files } = await site({ a: 'a' });
    const [first] = await Promise.all([get('/a'), get('/a')]);
    first.headers.push('X-Added-By-A-Filter', '1');
    const finds = files.finds;
    const { result, response } = start('/a');
    expect([result, response.text]).toEqual([undefined, 'a']);
    expect(response.header('x-added-by-a-filter')).toBeUndefined();
    expect([files.finds, files.reads]).toEqual([finds, 1]);
  });

  test('a change shows within a second, even with the same size and time', async () => {
    const { get, files, clock } = await site({ a: 'old' });
    await get('/a');
    files.tree.a = 'new';
    clock.advance(999);
    expect((await get('/a')).text).toBe('new');
    delete files.tree.a;
    clock.advance(999);
    expect((await get('/a')).status).toBe(404);
  });

  test('is bounded', async () => {
    const text = 'x'.repeat(MAX_FILE_IN_MEMORY);
    const names = Array.from({ length: MAX_HOT_BYTES / text.length + 1 }, (_, n) => `${n}`);
    const { get, start } = await site(Object.fromEntries(names.map((name) => [name, text])));
    for (const name of names) await get(`/${name}`);
    expect(start(`/${names.at(-1)}`).response.status).toBe(200);
    expect(start('/0').response.status).toBeUndefined();
  });

  test('routes do not see one another’s files', async () => {
    const { get, context } = await site({ a: 'outer', 'inner/a': 'inner' });
    const other = await compileStatic({ ...DEFAULTS, root: '/site/inner' }, context, () => {});
    await get('/a');
    const { call, response } = fakeCall({ target: '/a' });
    await other(call);
    expect(response.text).toBe('inner');
  });
});

describe('streaming', () => {
  async function paused() {
    const served = await site({ a: LARGE });
    const request = served.start('/a', {}, 'GET', true);
    await settle();
    expect([served.files.reads, served.files.openCount]).toEqual([1, 1]);
    return { ...served, ...request };
  }

  test('waits for a slow client', async () => {
    const { response, result } = await paused();
    response.drain();
    await result;
    expect([response.text, response.ending]).toEqual([LARGE, 'ended']);
  });

  test('closes the file when the client leaves', async () => {
    const { exchange, result, files } = await paused();
    exchange.close();
    await result;
    expect([files.reads, files.openCount]).toEqual([1, 0]);
  });

  test('aborts when the file shrinks', async () => {
    const { response, result, files, call } = await paused();
    files.tree.a = LARGE.slice(0, 200_000);
    response.drain();
    await result;
    expect([response.ending, files.openCount]).toEqual(['aborted', 0]);
    expect(call.failure.detail).toMatch('shrank');
  });

  test('starts again, a few times, when the file is replaced before it is opened', async () => {
    const { get, files } = await site({ a: LARGE });
    files.beforeOpen = () => (files.tree.a = 'replaced');
    expect((await get('/a')).text).toBe('replaced');
    files.tree.b = LARGE;
    files.beforeOpen = () => (files.tree.b += '!');
    expect((await get('/b')).status).toBe(503);
  });
});
