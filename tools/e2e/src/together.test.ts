import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describeWith } from '@axon/testing';
import { expect, it } from 'vitest';
import { getH3, startH3 } from './http3.fixture.js';
import { clientsOf, FILES, logins, PAGE, startApp } from './together.fixture.js';

const ORIGIN = 'https://app.example.com';
const CORS = `cors = { origins = ["${ORIGIN}"], credentials = true }`;
const answering = (headers) => `?${new URLSearchParams(headers)}`;
const SHARED = answering({ 'cache-control': 'public, max-age=600' });

describeWith(['gtlsclient', 'openssl'], 'policies together', () => {
  it("never gives one user another's response, whatever the auth and the protocol", async () => {
    const app = await startApp();
    const types = Object.entries(logins(app.url));
    const routes = types.map(
      ([type, [keys]]) => `[routes."/${type}"]
        target = "${app.url}"
        auth = { type = "${type}", ${keys} }
        cache = { default_ttl = "10m" }
        compression = true
        middlewares = ["edit"]
        sendfile = { root = "public" }
        ${CORS}`,
    );
    const more = `${routes.join('\n')}
      [routes."/files"]
      type = "static"
      root = "public"
      auth = { type = "plugin", name = "edit" }
      middlewares = ["edit"]
      [plugins.edit]
      module = "edit.mjs"`;
    const axon = await startH3(app.url, { more }, { files: FILES });
    const modified = 'Mon, 01 Jan 2024 00:00:00 GMT';
    const personal = [
      {},
      { 'cache-control': 'max-age=600' },
      { 'cache-control': 'max-age=600, must-revalidate' },
      { 'cache-control': 'max-age=0, must-revalidate', 'last-modified': modified },
      { 'cdn-cache-control': 'max-age=600' },
      { 'cache-control': 'public, max-age=600', vary: 'x-user' },
    ];

    for (const [protocol, send] of Object.entries(await clientsOf(axon))) {
      for (const [type, [, login]] of types) {
        const as = (user, path) => send(`/${type}/${protocol}${path}`, { headers: login(user) });
        for (const query of personal.map(answering)) {
          await as('ann', query);
          expect.soft((await as('bob', query)).text, protocol + type + query).toBe('hello bob');
        }

        // The plugin writes each user's name into the very bytes that it is given.
        expect.soft((await as('ann', `/note${SHARED}`)).text).toBe('for ann');
        const hit = await as('bob', `/note${SHARED}`);
        expect.soft(hit.headers['cache-status'], protocol + type).toContain('hit');
        expect.soft([hit.text, hit.headers['x-for']]).toEqual(['for bob', 'bob']);
        expect.soft(String(hit.headers['set-cookie'])).not.toContain('ann');

        const named = `${SHARED}&x-sendfile=note.txt`;
        for (const user of ['ann', 'bob'])
          expect.soft((await as(user, named)).text).toBe(`for ${user}`);

        const headers = { origin: ORIGIN, 'x-user': 'ann' };
        expect.soft(await send(`/${type}/${protocol}/note${SHARED}`, { headers })).toMatchObject({
          status: 401,
          headers: { 'access-control-allow-origin': ORIGIN },
        });
      }
      for (const user of ['ann', 'bob']) {
        const file = await send('/files/note.txt', { headers: { 'x-ticket': user } });
        expect.soft([file.text, file.headers['x-for']]).toEqual([`for ${user}`, user]);
      }
    }
  }, 120_000);

  it('applies each policy alike over HTTP/1.1, HTTP/2 and HTTP/3', async () => {
    const app = await startApp();
    const proxied = (key, policies) => `[routes."${key}"]\ntarget = "${app.url}"\n${policies}`;
    const more = [
      proxied('/denied', 'ip_filter = { deny = ["127.0.0.0/8"] }'),
      proxied('/small', 'max_body_size = 4'),
      proxied('/plugin', 'middlewares = ["edit"]'),
      proxied(
        '/cached',
        `cache = true\ncompression = true\nip_filter = { allow = ["127.0.0.1"] }\n${CORS}`,
      ),
      proxied(
        '/edited',
        `request_headers = { add = { x-added = "{client_ip} {uri_path}" } }
        response_headers = { add = { x-at = "{timestamp}" } }
        request_body = { set_text = "replaced", condition = { method_is = "POST" } }
        response_body = { set_json = { gone = true }, condition = { method_is = "PUT" } }`,
      ),
      `[routes."/v1/{service}"]\nupstream = "{service}"\npath_rewrite = "/"\ncache = true`,
      `[upstreams.app]\ntargets = ["${app.url}"]`,
      `[[routes."/site"]]\ntype = "static"\nroot = "public"\nfallthrough = true\ncompression = true`,
      `auth = { type = "api_key", keys = { ann = "key-of-ann" }, identity_header = "x-user" }`,
      `[[routes."/site"]]\ntarget = "${app.url}"\ncache = { default_ttl = "10m" }`,
      '[plugins.edit]\nmodule = "edit.mjs"',
    ].join('\n');
    const axon = await startH3(app.url, { more }, { files: FILES });
    const clients = await clientsOf(axon);
    const key = { 'x-api-key': 'key-of-ann' };
    const gzip = { 'accept-encoding': 'gzip' };
    const post = { method: 'POST', body: 'some text' };
    const preflight = { origin: ORIGIN, 'access-control-request-method': 'PUT' };
    const granted = { 'access-control-allow-origin': ORIGIN };
    const page = `/cached/page${SHARED}`;
    const cases = [
      ['/denied', {}, { status: 403 }],
      ['/small', post, { status: 413 }],
      ['/plugin', post, { text: 'SOME TEXT', headers: { 'x-for': 'anyone' } }],
      ['/plugin/early', post, { status: 418, text: 'early' }],
      ['/plugin/throw', {}, { status: 500 }],
      ['/edited', post, { text: 'replaced', headers: { 'x-saw': '127.0.0.1 /edited' } }],
      ['/edited', {}, { headers: { 'x-at': expect.stringMatching(/^\d{4}-.*Z$/) } }],
      ['/edited', { ...post, method: 'PUT' }, { text: '{"gone":true}' }],
      [page, { method: 'OPTIONS', headers: preflight }, { status: 204, headers: granted }],
      [
        page,
        { headers: { ...gzip, origin: ORIGIN } },
        { headers: { ...granted, 'content-encoding': 'gzip' } },
      ],
      [page, {}, { text: PAGE, headers: { 'cache-status': expect.stringContaining('hit') } }],
      [page, {}, { headers: expect.not.objectContaining(granted) }],
      [page, { method: 'HEAD' }, { text: '', headers: { 'content-length': `${PAGE.length}` } }],
      [page, { headers: { ...gzip, range: 'bytes=2-5' } }, { status: 206, text: 'line' }],
      [`/v1/app/x${SHARED}`, {}, { text: 'hello nobody' }],
      [`/v1/other/x${SHARED}`, {}, { status: 404 }],
      ['/site/page.txt', {}, { status: 401 }],
      ['/site/page.txt', { headers: key }, { text: PAGE }],
      [
        '/site/page.txt',
        { headers: { ...key, ...gzip } },
        { headers: { 'content-encoding': 'gzip' } },
      ],
      ['/site/missing', { headers: { ...key, 'x-user': 'bob' } }, { text: 'hello nobody' }],
      ['/site/page.txt', { ...post, headers: key }, { text: 'some text' }],
    ];
    for (const [protocol, send] of Object.entries(clients)) {
      for (const [path, options, expected] of cases) {
        expect.soft(await send(path, options), `${protocol} ${path}`).toMatchObject(expected);
      }
    }
    expect(String(gunzipSync((await clients.h2(page, { headers: gzip })).body))).toBe(PAGE);

    // Once more with a client that shares no code with the server.
    const upload = ['-mPOST', `--data=${join(axon.dir, 'public/page.txt')}`];
    expect((await getH3(axon, '/plugin/up', ...upload)).text).toBe(PAGE.toUpperCase());
    expect((await getH3(axon, '/edited/up', ...upload)).text).toBe('replaced');
    expect((await getH3(axon, '/denied')).status).toBe(403);
    expect((await getH3(axon, '/site/page.txt')).fields['www-authenticate']).toContain('ApiKey');
    await getH3(axon, page);
    expect((await getH3(axon, page)).fields['cache-status']).toContain('hit');
  }, 120_000);
});
