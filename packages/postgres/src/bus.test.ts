import { describeWith, PostgresServer } from '@axon/testing';
import { expect, it, onTestFinished } from 'vitest';
import { eventsOf, realPorts } from '../../core/src/stores/stores.fixture.js';
import { createPostgresBus } from './index.js';

async function listenTo(url) {
  const ports = realPorts();
  const bus = createPostgresBus({ url, channel: 'Axon.cache' }, ports);
  onTestFinished(() => bus.close());
  await bus.started;
  return { bus, events: eventsOf(bus), lines: ports.logger.lines };
}

const tag = (name) => ({ kind: 'tag', tag: name });

describeWith(['postgres'], 'purges through PostgreSQL', () => {
  it('are heard once it starts, with a gap whenever it is frozen or killed', async () => {
    const postgres = await PostgresServer.create();
    const url = postgres.url.replace('axon@', 'axon:hunter2@');
    const [one, other] = [await listenTo(url), await listenTo(url)];
    const bothReport = async (event) => {
      for (const { events } of [one, other]) await expect.poll(() => events.at(-1)).toEqual(event);
    };
    expect(one.events).toEqual([]);
    await postgres.start();
    await bothReport('listening');

    const purges = ["it's", '"quoted"', 'back\\slash', 'NULL'].map(tag);
    await Promise.all(purges.map((purge) => one.bus.publish(purge)));
    await expect.poll(() => other.events).toEqual(['listening', ...purges]);
    expect(one.events).toEqual(['listening']);

    await postgres.freeze();
    await bothReport('gap');
    postgres.thaw();
    await bothReport('listening');

    await postgres.kill();
    await bothReport('gap');
    await expect(one.bus.publish(tag('missed'))).rejects.toThrow('not connected');
    await postgres.start();
    await expect.poll(() => one.events.at(-1)).toEqual(tag('missed'));
    expect(JSON.stringify(one.lines)).not.toContain('hunter2');
  });

  it('log a URL that pg cannot use, and do not throw', async () => {
    const { lines } = await listenTo('postgresql://u:hunter2@127.0.0.1:1/a?sslrootcert=absent.pem');
    expect(lines).toMatchObject([
      { address: '127.0.0.1:1/a', message: 'not listening for purges' },
    ]);
    expect(lines[0].cause).toContain('absent.pem');
  });
});
