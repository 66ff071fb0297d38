import { expect, it } from 'vitest';
import { Failure } from '../failure.js';
import { fakeCall } from '../testing/index.js';
import { Drains, mergeReadings, TrafficWatch } from './index.js';

it('keeps a drained target down whatever its checks say, and restores only a healthy one', () => {
  let probe;
  const drains = new Drains({ watch: (_, onChange) => ((probe = onChange), { stop() {} }) });
  const heard = [];
  drains.set('http://a', true);
  const watch = drains.watch({ url: 'http://a' }, (usable) => heard.push(usable));
  probe(false);
  probe(true);
  probe(false);
  drains.set('http://a', false);
  expect(heard).toEqual([false]);
  probe(true);
  drains.set('http://b', true);
  watch.stop();
  drains.set('http://a', true);
  expect(heard).toEqual([false, true]);
});

it('bounds what it keeps, and lets no flood of refusals push out an error', () => {
  const watch = new TrafficWatch();
  const { call } = fakeCall();
  call.failure = new Failure('upstream_closed', 'x'.repeat(5000));
  watch.failed(call, 502, 1, 0);
  for (let at = 1; at <= 500; at++) watch.failed(call, 429, 1, at);
  const { failures } = watch.read();
  expect(failures).toHaveLength(51);
  expect([failures[0].at, failures[50].status]).toEqual([500, 502]);
  expect(failures[50].cause).toHaveLength(301);
  expect(mergeReadings([watch.read(), watch.read()]).failures).toHaveLength(52);
});
