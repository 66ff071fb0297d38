import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { gunzipSync, gzipSync } from 'node:zlib';
import {
  listen,
  request,
  requestH2,
  runAxon,
  startAxon,
  startEcho,
  startOrigin,
  tempDir,
  writeFiles,
} from '@axon/testing';
import { expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';

const LISTEN = 'listen_addr = "127.0.0.1:0"\n';

const HOOKS = `
const shout = async function* (body) {
  for await (const chunk of body) yield Buffer.from(chunk).toString().toUpperCase();
  yield '!';
};
export default {
  async onRequest(request, { options }) {
    const act = request.headers.get('x-act');
    if (act === 'throw') throw new Error('broken on purpose');
    if (act === 'hang') await new Promise(() => {});
    if (act === 'newline') request.headers.set('x-note', 'a\\r\\nb: c');
    if (act === 'read') request.headers.set('x-size', (await request.readBody(9)).length);
    if (act === 'reply') return { status: 418, headers: { 'set-cookie': ['a=1', 'b=2'] }, body: 'tea é' };
    request.headers.set('x-greeting', options.greeting);
    request.locals.seen = request.path;
  },
  transformRequest: (request) => (request.headers.get('x-act') === 'upload' ? shout : undefined),
  async onResponse(response, request) {
    await new Promise((resolve) => setImmediate(resolve));
    response.headers.set('x-seen', request.locals.seen);
  },
  transformResponse: (_, request) => (request.headers.get('x-act') === 'shout' ? shout : undefined),
};`;

test('hooks edit, answer, transform and fail alike over HTTP/1.1 and HTTP/2', async () => {
  const echo = await startEcho();
  const text = 'some text\n'.repeat(50_000);
  const zipping = await startOrigin(({ headers }, response) => {
    const zips = headers['accept-encoding']?.includes('gzip');
    response.setHeader('content-type', 'text/plain').setHeader('etag', '"1"');
    if (zips) response.setHeader('content-encoding', 'gzip');
    response.end(zips ? gzipSync(text) : text);
  });
  const server = createServer();
  new WebSocketServer({ server }).on('connection', (socket, { headers }) => {
    socket.send(headers['x-greeting']);
  });
  const sockets = await listen(server);
  const axon = await startAxon(
    `${LISTEN}
    plugins.hooks = { module = "hooks.mjs", options = { greeting = "\${GREETING}" } }
    plugins.hasty = { module = "hooks.mjs", timeout = "50ms" }
    defaults.middlewares = ["hooks"]
    routes."/".target = "${echo.url}"
    routes."/hasty" = { target = "${echo.url}", middlewares = ["hasty"] }
    routes."/off" = { target = "${echo.url}", middlewares = false }
    routes."/text" = { target = "${zipping.url}", compression = true }
    routes."/files" = { type = "static", root = "site", fallthrough = true }
    routes."/ws".target = "ws://127.0.0.1:${sockets.port}"`,
    { files: { 'hooks.mjs': HOOKS, 'site/a.txt': text }, env: { GREETING: 'hello' } },
  );

  for (const send of [request, requestH2]) {
    const ask = (act, path = '/', { headers, ...options } = {}) =>
      send(axon.url + path, { ...options, headers: { 'x-act': act, ...headers } });

    expect(await ask('throw')).toMatchObject({ status: 500, text: 'Internal Server Error' });
    expect((await ask('hang', '/hasty')).status).toBe(504);
    expect((await ask('newline')).status).toBe(500);
    expect(await ask('reply')).toMatchObject({
      status: 418,
      headers: { 'set-cookie': ['a=1', 'b=2'], 'content-length': '6' },
      text: 'tea é',
    });
    expect(echo.requests.splice(0)).toEqual([]);

    const plain = await ask('nothing', '/x');
    expect(plain.headers).toMatchObject({
      'x-seen': '/x',
      'content-length': `${plain.body.length}`,
    });
    expect(plain.json().headers['x-greeting']).toBe('hello');
    expect((await ask('throw', '/off')).status).toBe(200);
    const upload = await ask('upload', '/', { method: 'POST', body: text });
    expect(upload.json().body === `${text.toUpperCase()}!`).toBe(true);

    const zipped = await ask('shout', '/text', { headers: { 'accept-encoding': 'gzip' } });
    expect(gunzipSync(zipped.body).toString() === `${text.toUpperCase()}!`).toBe(true);
    expect(zipped.headers.etag).toBe('W/"1"');
    const file = await ask('shout', '/files/a.txt', { headers: { range: 'bytes=0-3' } });
    expect([file.status, file.body.length]).toEqual([200, text.length + 1]);
    const head = await ask('shout', '/files/a.txt', { method: 'HEAD' });
    expect([head.status, head.headers['content-length']]).toEqual([200, undefined]);
    const passedOn = await ask('read', '/files/none', { method: 'POST', body: 'abc' });
    expect(passedOn.json()).toMatchObject({ body: 'abc', headers: { 'x-size': '3' } });
    echo.requests.length = 0;
  }

  const socket = new WebSocket(`ws://127.0.0.1:${axon.port}/ws`);
  expect(String((await once(socket, 'message'))[0])).toBe('hello');
  socket.terminate();

  const failures = (labels) => axon.metric('axon_plugin_failures_total', labels);
  expect(await failures({ plugin: 'hooks', hook: 'onRequest', reason: 'error' })).toBe(4);
  expect(await failures({ plugin: 'hasty', reason: 'timeout' })).toBe(2);
  await axon.waitForOutput(/onRequest: broken on purpose \(hooks\.mjs:9:\d+\)/);
});

const counter = (version) => `export default {
  init({ log }) { log.info('init ${version}'); return { count: 0 }; },
  dispose({ log }) { log.info('dispose ${version}'); },
  onResponse(response, request, { state, options }) {
    response.headers.set('x-count', ['${version}', options.tag, ++state.count].join(' '));
  },
};`;

test('a plugin keeps its state until its file or options change, and outlives its requests', async () => {
  let held;
  const origin = await startOrigin(({ url }, response) => {
    if (url === '/slow') (held = response).write('start');
    else response.end();
  });
  const config = (tag, more = '') => `${LISTEN}
    plugins.counter = { module = "counter.mjs", options = { tag = "${tag}" } }
    routes."/" = { target = "${origin.url}", middlewares = ["counter"] }
    ${more}`;
  const axon = await startAxon(config('a'), { files: { 'counter.mjs': counter('v1') } });
  const count = async () => (await request(axon.url)).headers['x-count'];
  const save = (source) => axon.reloadBy(() => writeFiles(axon.dir, { 'counter.mjs': source }));
  const events = () => axon.logs.filter(({ plugin }) => plugin === 'counter').map(({ msg }) => msg);

  expect(await count()).toBe('v1 a 1');
  await axon.reload(config('a', 'routes."/other".type = "respond"'));
  expect(await count()).toBe('v1 a 2');

  const [slow] = await once(get(`${axon.url}/slow`, { agent: false }), 'response');
  expect(await save(counter('v2'))).toMatchObject({ msg: 'config reloaded' });
  expect(await count()).toBe('v2 a 1');
  expect(events()).toEqual(['init v1', 'init v2']);
  held.end();
  await slow.toArray();
  await axon.waitForLog('dispose v1');

  await axon.reload(config('b'));
  expect(await count()).toBe('v2 b 1');

  expect((await save('export default {\n  oops oops\n};')).cause).toMatch(
    /^config\.toml:3:\d+: plugins\.counter\.module: cannot load .*counter\.mjs:2: /,
  );
  expect((await save('export default { init() { throw "no"; }, onRequest() {} };')).cause).toBe(
    'plugins.counter: init failed: no',
  );
  expect(await count()).toBe('v2 b 2');

  axon.signal('SIGTERM');
  expect((await axon.exited).code).toBe(0);
  expect(events().slice(2)).toEqual(['dispose v1', 'init v2', 'dispose v2', 'dispose v2']);
});

test('validate and serve name each plugin that does not load, with its place', async () => {
  const dir = tempDir();
  const config = `${LISTEN}plugins.syntax.module = "syntax.mjs"
plugins.shape.module = "shape.mjs"
plugins.idle.module = "idle.mjs"
routes."/" = { type = "respond", middlewares = ["idle"] }`;
  writeFiles(dir, {
    'config.toml': config,
    'syntax.mjs': '\n\nexport default {{',
    'shape.mjs': 'export default { onrequest() {} };',
    'idle.mjs': 'setInterval(() => {}, 1000); export default { init() {} };',
  });
  for (const command of ['validate', 'serve']) {
    const { code, stderr } = await runAxon([command], { dir });
    expect(code).toBe(1);
    expect(stderr).toMatch(/config\.toml:2:25: plugins\.syntax\.module: .*syntax\.mjs:3: /);
    expect(stderr).toMatch(
      /config\.toml:3:24: plugins\.shape\.module: .*"onrequest" is not a hook/,
    );
    expect(stderr).toMatch(/config\.toml:5:49: .*plugin "idle" has no hook for this/);
  }
});
