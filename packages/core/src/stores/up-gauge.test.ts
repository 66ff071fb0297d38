import { expect, test } from 'vitest';
import { FakeMeter } from '../testing/index.js';
import { UpGauge } from './up-gauge.js';

test('the series outlives a replaced connection, and goes with the last', () => {
  const meter = new FakeMeter();
  const [old, next] = [1, 2].map(() => new UpGauge(meter.gauge({ name: 'up' })));
  expect(meter.value('up')).toBe(0);
  old.set(true);
  next.set(true);
  old.close();
  old.close();
  expect(meter.value('up')).toBe(1);
  next.close();
  expect(meter.value('up')).toBeUndefined();
});
