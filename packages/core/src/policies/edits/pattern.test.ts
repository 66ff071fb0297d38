import { expect, it } from 'vitest';
import { conditionPattern } from './pattern.js';

it.each([
  ['^/api', '/API', false],
  ['(?i)^/api', '/API', true],
  ['^/(?P<version>v\\d)/', '/v2/', true],
  ['^\\(?P<$', 'P<', true],
])('%s on %s is %s', (source, text, matches) => {
  expect(conditionPattern(source).test(text)).toBe(matches);
});
