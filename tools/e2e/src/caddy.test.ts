import { gunzipSync } from 'node:zlib';
import {
  describeWith,
  freePort,
  makeCertificate,
  request,
  runAxon,
  runProgram,
} from '@axon/testing';
import { startAxon, startEcho, startProgram, tempDir, writeFiles } from '@axon/testing';
import { expect, test } from 'vitest';
import { CADDYFILES } from './caddyfiles.fixture.js';

const OPTIONS = '{\n admin off\n auto_https off\n}\n';
const FILES = {
  'public/index.html': '<h1>home</h1>',
  'public/docs/index.html': '<h1>docs</h1>',
  'public/app.css': 'a { color: red }\n'.repeat(100),
  'public/old.bak': 'secret',
};
const RESPONSE_FIELDS = ['location', 'x-origin', 'x-frame-options', 'x-via', 'content-encoding'];
const REQUEST_FIELDS = ['host', 'x-env', 'x-debug', 'x-real-ip', 'x-forwarded-proto'];

const pick = (fields, names) => Object.fromEntries(names.map((name) => [name, fields[name]]));

async function answerOf(base, line) {
  const [, method = 'GET', host, path, name, value] =
    /^(?:([A-Z]+) )?([^/]*)(\S+)(?: (.+):(.+))?$/.exec(line);
  const headers = { host: host || 'localhost', ...(name && { [name]: value }) };
  const tls = { rejectUnauthorized: false, servername: headers.host };
  const reply = await request(base + path, { method, headers, tls });
  const seen = { line, status: reply.status, ...pick(reply.headers, RESPONSE_FIELDS) };
  const text = reply.headers['content-encoding'] ? gunzipSync(reply.body).toString() : reply.text;
  // Each has its own page for a missing file.
  if (reply.status === 404 && text !== 'nothing here') return seen;
  const whole = { ...seen, ...pick(reply.headers, ['cache-control', 'content-type']) };
  if (!text.includes('rawHeaders')) return { ...whole, text };
  const echo = JSON.parse(text);
  return {
    ...whole,
    upstream: [echo.name, echo.method, echo.url, pick(echo.headers, REQUEST_FIELDS)],
  };
}

async function answersOf(base, lines) {
  const answers = [];
  for (const line of lines) answers.push(await answerOf(base, line));
  return answers;
}

/** Adapts the Caddyfile, and runs the real Caddy on the result. */
async function startCaddy(caddyfile, dir) {
  const port = await freePort();
  const names = { SITE: `http://:${port}`, PORT: port, DEAD: `127.0.0.1:${await freePort()}` };
  for (const name of ['A', 'B', 'C']) names[name] = `127.0.0.1:${(await startEcho(name)).port}`;
  const text = caddyfile.replace(/\b(SITE|PORT|DEAD|A|B|C)\b/g, (name) => names[name]);
  const home = tempDir();
  const options = { cwd: dir, env: { HOME: home, XDG_CONFIG_HOME: home, XDG_DATA_HOME: home } };
  writeFiles(dir, { ...FILES, Caddyfile: OPTIONS + text });
  const adapted = await runProgram('caddy', ['adapt', '--config', './Caddyfile'], options);
  expect(adapted.code, adapted.stderr).toBe(0);
  const on = (address) =>
    adapted.stdout.replace(`"listen":[":${port}"]`, `"listen":["${address}"]`);
  expect(on('loopback')).not.toContain('"listen":[":');
  writeFiles(dir, { 'caddy.json': on(`127.0.0.1:${port}`) });
  await startProgram('caddy', ['run', '--config', 'caddy.json'], { ...options, port });
  return { port, json: on('127.0.0.1:0') };
}

describeWith(['caddy'], "Caddy's JSON", () => {
  test.for(Object.entries(CADDYFILES))(
    'answers as Caddy does: %s',
    async ([, [site, ...lines]]) => {
      const dir = tempDir();
      const { port, json } = await startCaddy(site, dir);
      const axon = await startAxon(json, { dir, format: 'json' });
      expect(await answersOf(axon.url, lines)).toEqual(
        await answersOf(`http://127.0.0.1:${port}`, lines),
      );
    },
  );

  test('serves a certificate from files, and so does the TOML that it imports as', async () => {
    const dir = tempDir();
    const { certPath, keyPath } = makeCertificate(dir, { names: ['a.test'] });
    const site = `https://a.test:PORT {\n tls ${certPath} ${keyPath}\n reverse_proxy /api/* A\n respond /x* "\${HOME}"\n}`;
    const { port, json } = await startCaddy(site, dir);
    const { stdout } = await runAxon(['import', 'own.json'], { dir, files: { 'own.json': json } });
    const axon = await startAxon(stdout, { dir });
    const lines = ['a.test/api/x', 'a.test/api', 'a.test/xy'];
    expect(await answersOf(axon.url, lines)).toEqual(
      await answersOf(`https://127.0.0.1:${port}`, lines),
    );
  });
});
