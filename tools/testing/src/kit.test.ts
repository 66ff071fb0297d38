import { createServer } from 'node:http2';
import { expect, test } from 'vitest';
import { listen, request, requestH2, startEcho, startProgram, sumMetric } from './index.js';

test('a request reaches the echo origin with its path untouched', async () => {
  const echo = await startEcho('a');
  echo.status = 201;
  const reply = await request(`${echo.url}/x/../%2f?q`, { method: 'POST', body: 'hi' });
  expect(reply.status).toBe(201);
  expect(reply.json()).toMatchObject({ name: 'a', url: '/x/../%2f?q', body: 'hi' });
});

test('an HTTP/2 reply has its body and trailers, and a reset stream is an error', async () => {
  const server = createServer((request, response) => {
    if (request.url === '/reset') return void request.stream.close();
    response.addTrailers({ sum: '1' });
    request.pipe(response);
  });
  const url = `http://127.0.0.1:${(await listen(server)).port}`;
  const reply = await requestH2(url, { method: 'POST', body: 'hi' });
  expect(reply).toMatchObject({ status: 200, text: 'hi', trailers: { sum: '1' } });
  await expect(requestH2(`${url}/reset`)).rejects.toThrow();
});

test('waiting on a program that has ended fails with its output', async () => {
  const program = await startProgram(process.execPath, ['-e', 'console.error(6 * 7)']);
  await expect(program.waitForOutput(/ready/)).rejects.toThrow(/ended before.*\n42/);
});

test('a program that ignores SIGTERM is killed', async () => {
  const script = 'process.on("SIGTERM", () => {}).stdin.resume(); console.log("up")';
  const program = await startProgram(process.execPath, ['-e', script]);
  await program.waitForOutput(/up/);
  expect((await program.stop(20)).signal).toBe('SIGKILL');
});

test('a metric is summed over the series with the given labels', () => {
  const scrape = 'm{path="/a",status="200"} 2\nm{xpath="/a",status="200"} 3\nm_sum 9\n';
  expect(sumMetric(scrape, 'm', { status: 200 })).toBe(5);
  expect(sumMetric(scrape, 'm', { path: '/a' })).toBe(2);
});
