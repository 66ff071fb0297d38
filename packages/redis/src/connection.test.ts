import { describeWith, freePort, makeCertificate, startRedis, tempDir } from '@axon/testing';
import { expect, it } from 'vitest';
import { available, connect, connected } from './redis.fixture.js';

const ping = (redis) => redis.run((client) => client.ping());
const warnings = (redis) => redis.ports.logger.lines.filter(({ level }) => level === 'warn');

describeWith(['redis-server'], 'the Redis connection', () => {
  it('refuses at once while Redis is absent or killed, and comes back', async () => {
    const port = await freePort();
    const redis = await connect({ port });
    for (let round = 1; round <= 2; round++) {
      await expect(ping(redis)).rejects.toThrow('unavailable');
      expect(redis.ports.meter.value('axon_redis_up')).toBe(0);
      const server = await startRedis({ port });
      await available(redis);
      expect(await ping(redis)).toBe('PONG');
      expect(warnings(redis)).toHaveLength(round);
      await server.kill();
      await available(redis, false);
    }
  });

  it('gives up on a frozen Redis, sends it nothing more, and comes back', async () => {
    const server = await startRedis();
    const redis = await connected(server, { timeoutMs: 300 });
    server.freeze();
    await expect(ping(redis)).rejects.toThrow('no answer within 300 ms');
    await expect(redis.run((client) => client.set('late', '1'))).rejects.toThrow('unavailable');
    server.thaw();
    await available(redis);
    expect(await server.cli('exists', 'late')).toBe('0');
  });

  it('does not take its own stall for silence', async () => {
    const redis = await connected(await startRedis(), { timeoutMs: 100 });
    const answer = ping(redis);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2500);
    expect(await answer).toBe('PONG');
    expect(warnings(redis)).toEqual([]);
  });

  it('bounds the commands in flight', async () => {
    const redis = await connected(await startRedis());
    const outcomes = await Promise.allSettled(Array.from({ length: 10_005 }, () => ping(redis)));
    expect(outcomes.filter(({ status }) => status === 'rejected')).toHaveLength(5);
  });

  it('signs in, selects a database, and never logs a password', async () => {
    const server = await startRedis({ password: 'p@ss word' });
    const redis = await connected(server, { password: 'p@ss word', database: 3 });
    await redis.run((client) => client.set('a', 'b'));
    expect(await server.cli('-n', '3', 'get', 'a')).toBe('b');
    const wrong = await connect(server, { password: 'hunter2' });
    await expect.poll(() => warnings(wrong)[0]?.cause).toMatch('WRONGPASS');
    expect(JSON.stringify(wrong.ports.logger.lines)).not.toContain('hunter2');
  });

  it('verifies a TLS server, and shows it a certificate', async () => {
    const own = makeCertificate(tempDir());
    const port = await freePort();
    await startRedis({
      config: [
        `tls-port ${port}`,
        `tls-cert-file ${own.certPath}`,
        `tls-key-file ${own.keyPath}`,
        `tls-ca-cert-file ${own.certPath}`,
      ],
    });
    const tls = { certificate: own, insecure: false };
    expect(await ping(await connected({ port }, { tls: { ...tls, ca: own.cert } }))).toBe('PONG');
    const doubtful = await connect({ port }, { tls });
    await expect.poll(() => warnings(doubtful)[0]?.cause).toMatch(/self.signed/);
  });
});
