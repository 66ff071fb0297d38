import { expect, test } from 'vitest';
import { Failure } from '../../failure.js';
import { FakeFiles, settle } from '../../static/fake-files.fixture.js';
import { compileContext, fakeCall } from '../../testing/index.js';
import { compileSendfile } from './sendfile.js';

async function begin(request = {}) {
  const files = new FakeFiles({
    'a.txt': 'the file',
    'é 1.txt': 'accented',
    'a.css.gz': 'zipped',
    '.env': 'hidden',
    'dir/b': 'b',
    large: 'x'.repeat(300_000),
    locked: 'denied',
    broken: new Error('EIO'),
  });
  const stage = await compileSendfile(
    { root: '/site' },
    compileContext({ files: async () => files }),
  );
  const made = fakeCall(request);
  stage(made.call);
  return { ...made, files };
}

async function answer(headers, request = {}, status = 200) {
  const { call, response } = await begin(request);
  call.response.head(status, headers);
  call.response.write(Buffer.from('from the '));
  call.response.end(Buffer.from('upstream'));
  await response.done;
  return response;
}

test('the upstream hears only Axon’s own instructions', async () => {
  const names = ['X-Sendfile', 'x-sendfile-type', 'X-Accel-Mapping', 'X_Accel_Mapping', 'X-Other'];
  const { call } = await begin({ headers: names.flatMap((name) => [name, 'a.txt']) });
  expect(call.headers).toEqual(['X-Other', 'a.txt', 'X-Sendfile-Type', 'X-Sendfile']);
});

test('a client cannot ask for a file', async () => {
  expect((await answer([], { headers: { 'x-sendfile': 'a.txt' } })).text).toBe('from the upstream');
});

test.each([
  ['X-Sendfile', '/site/a.txt', 'the file'],
  ['X-Sendfile', 'a.txt', 'the file'],
  ['X-Sendfile', Buffer.from('é 1.txt').toString('latin1'), 'accented'],
  ['X-Accel-Redirect', '/%C3%A9%201.txt?v=1', 'accented'],
])('%s: %s is served', async (name, value, text) => {
  const response = await answer([name, value]);
  expect([response.text, response.header(name.toLowerCase())]).toEqual([text, undefined]);
  expect(response.header('content-type')).toBe('text/plain; charset=utf-8');
});

test.each([
  ['X-Sendfile', '/elsewhere/a.txt', 404],
  ['X-Sendfile', '.env', 404],
  ['X-Sendfile', 'dir', 404],
  ['X-Sendfile', '', 404],
  ['X-Accel-Redirect', '/dir/%2e%2e/a.txt', 404],
  ['X-Sendfile', 'locked', 403],
  ['X-Sendfile', 'broken', 500],
])('%s: %s is %i, and the client learns no path', async (name, value, status) => {
  const response = await answer([name, value, 'Content-Disposition', 'attachment']);
  expect(response.status).toBe(status);
  expect(response.text).toMatch(/^(Not Found|Forbidden|Internal Server Error)$/);
  expect(response.headers.filter((_, n) => n % 2 === 0)).toEqual([
    'Content-Type',
    'Content-Length',
  ]);
});

test('keeps the upstream’s fields, but not those about its own body', async () => {
  const response = await answer(
    [
      ['X-Sendfile', 'a.txt'],
      ['Content-Type', 'text/csv'],
      ['Content-Disposition', 'attachment'],
      ['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2'],
      ['Cache-Control', 'private'],
      ['Content-Length', '17', 'Content-Encoding', 'gzip', 'ETag', '"body"'],
    ].flat(),
  );
  const names = 'content-type content-disposition set-cookie cache-control content-length';
  expect(names.split(' ').map((name) => response.header(name))).toEqual([
    'text/csv',
    'attachment',
    'a=1, b=2',
    'private',
    '8',
  ]);
  expect(response.header('content-encoding')).toBeUndefined();
  expect(response.header('etag')).not.toMatch('body');
});

test('keeps a coding that is the file’s', async () => {
  const response = await answer(['X-Sendfile', 'a.css.gz', 'Content-Encoding', 'gzip']);
  expect(response.header('content-encoding')).toBe('gzip');
  expect(response.header('content-type')).toMatch('text/css');
});

test.each([
  ['GET', 200, { range: 'bytes=0-2' }, 206, 'the'],
  ['GET', 200, { 'if-none-match': '*' }, 304, ''],
  ['HEAD', 200, {}, 200, ''],
  ['POST', 200, { 'if-none-match': '*' }, 200, 'the file'],
  ['GET', 404, { range: 'bytes=0-2' }, 404, 'the file'],
])('%s answered %i, with %j, is %i', async (method, upstream, headers, status, text) => {
  const response = await answer(['X-Sendfile', 'a.txt'], { method, headers }, upstream);
  expect([response.status, response.text]).toEqual([status, text]);
});

test('an upstream’s 304 passes without the field', async () => {
  const response = await answer(['X-Sendfile', 'a.txt'], {}, 304);
  expect([response.status, response.headers]).toEqual([304, []]);
});

test('the file arrives though the upstream dies after naming it', async () => {
  const { call, response } = await begin();
  call.response.head(200, ['X-Sendfile', 'a.txt']);
  call.fail(new Failure('upstream_closed'));
  await response.done;
  expect([response.text, response.ending]).toEqual(['the file', 'ended']);
});

test('aborts when the file shrinks', async () => {
  const { call, response, files } = await begin();
  response.full = true;
  call.respond(200, ['X-Sendfile', 'large']);
  await settle();
  files.tree.large = '';
  response.drain();
  await response.done;
  expect([response.status, response.ending, files.openCount]).toEqual([200, 'aborted', 0]);
});
