import {
  describeWith,
  freePort,
  programPath,
  request,
  requestH2,
  startAxon,
  startEcho,
  startOrigin,
} from '@axon/testing';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { LISTEN } from './policies.fixture.js';

async function startApi(page) {
  const echo = await startEcho();
  const generous = await startOrigin((_, response) =>
    response.writeHead(200, { 'access-control-allow-origin': '*', vary: 'Accept' }).end(),
  );
  const axon = await startAxon(`${LISTEN}
    [defaults]
    cors = { origins = ["${page}"], credentials = true, expose = ["x-origin"] }
    [routes."/"]
    target = "${generous.url}"
    cors = false
    [routes."/api"]
    target = "${echo.url}"
    methods = ["PUT"]
    headers = { x-version = "2" }
    max_body_size = 10
    auth = { type = "api_key", keys = { web = "k" } }
    [routes."/limited"]
    type = "respond"
    rate_limit = { requests = 1, period = "1h" }
    [routes."/down"]
    target = "http://127.0.0.1:${await freePort()}"
    [routes."/generous"]
    target = "${generous.url}"
    [routes."/public"]
    type = "respond"
    cors = { origins = "*", methods = ["PUT"], headers = ["x-a"], max_age = "1h" }`);
  return { axon, echo };
}

test('preflights and Vary follow the Fetch standard', async () => {
  const origin = 'https://app.example.com';
  const { axon, echo } = await startApi(origin);
  for (const send of [request, requestH2]) {
    const preflight = (path, method, names, from = origin) =>
      send(axon.url + path, {
        method: 'OPTIONS',
        headers: {
          origin: from,
          'access-control-request-method': method,
          'access-control-request-headers': names,
        },
      });
    expect(await preflight('/api', 'PUT', 'x-api-key,x-version')).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': origin,
        'access-control-allow-credentials': 'true',
        'access-control-allow-methods': 'PUT',
        'access-control-allow-headers': 'x-api-key, x-version',
        vary: 'Access-Control-Request-Method, Access-Control-Request-Headers, Origin',
      },
    });
    expect((await preflight('/api', 'PUT', '')).status).toBe(204);
    // No route with a policy takes a DELETE, so the upstream of "/" answers.
    expect((await preflight('/api', 'DELETE', 'x-version')).status).toBe(200);
    const stranger = await preflight('/api', 'PUT', 'x-version', `${origin}.example.org`);
    expect([stranger.status, stranger.headers['access-control-allow-origin']]).toEqual([
      403,
      undefined,
    ]);
    expect((await preflight('/public', 'PUT', 'X-A')).headers['access-control-max-age']).toBe(
      '3600',
    );
    expect((await preflight('/public', 'PUT', 'x-b')).status).toBe(403);
    expect((await preflight('/public', 'DELETE', '')).status).toBe(403);

    const grant = async (path) => {
      const { headers } = await send(axon.url + path);
      return [headers['access-control-allow-origin'], headers.vary];
    };
    expect(await grant('/generous')).toEqual([undefined, 'Accept, Origin']);
    expect(await grant('/public')).toEqual(['*', undefined]);
  }
  expect(echo.requests).toEqual([]);
});

describeWith(['chromium'], 'in Chromium', () => {
  test('an allowed page reads responses and refusals, and another reads nothing', async () => {
    const site = () => startOrigin((_, response) => response.end('<!doctype html>'));
    const [allowed, other] = [await site(), await site()];
    const { axon, echo } = await startApi(allowed.url);
    const browser = await chromium.launch({
      executablePath: programPath('chromium'),
      args: ['--disable-gpu', '--disable-quic', '--disable-background-networking'],
    });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const call = (path, init = {}) =>
      page.evaluate(
        ([url, init]) =>
          fetch(url, { credentials: 'include', ...init }).then(
            (reply) => `${reply.status} ${reply.headers.get('x-origin') ?? ''}`.trim(),
            () => 'blocked',
          ),
        [axon.url + path, init],
      );
    const put = (key, body = 'hi') =>
      call('/api', { method: 'PUT', body, headers: { 'x-version': '2', 'x-api-key': key } });

    await page.goto(allowed.url);
    expect(await put('k')).toBe('200 echo');
    expect(await put('wrong')).toBe('401');
    expect(await put('k', 'more than ten bytes')).toBe('413');
    expect([await call('/limited'), await call('/limited')]).toEqual(['200', '429']);
    expect(await call('/down')).toBe('502');

    await page.goto(other.url);
    expect(await put('k')).toBe('blocked');
    expect(await call('/generous', { credentials: 'omit' })).toBe('blocked');
    expect(await call('/public', { credentials: 'omit', method: 'PUT' })).toBe('200');
    expect(echo.requests).toHaveLength(1);
  }, 120_000);
});
