import { expect, it } from 'vitest';
import { redactConfig } from './redact.js';

it.each([
  { redis: { connection: { password: 'hunter2', sentinel: { password: 'hunter2' } } } },
  { postgres: { url: 'postgresql://app:a@ hunter2@db/app' } },
  { postgres: { url: 'postgresql://db/app?password=hunter2' } },
  { acme: { eab: { kid: 'hunter2', hmacKey: 'hunter2' } } },
  { plugins: [{ options: { deep: { list: ['hunter2'] } } }] },
  { processes: [{ command: ['node', '--pass', 'hunter2'], env: { DSN: 'hunter2' } }] },
  { auth: { key: { kind: 'jwks', endpoint: { target: '/keys?k=hunter2' } } } },
  { requestBody: { content: '{"login":"hunter2"}' } },
])('hides the secret in %j', (config) => {
  expect(JSON.stringify(redactConfig(config, []))).not.toContain('hunter2');
});

it('keeps names, and lists that only share a name with secret ones', () => {
  const route = (value) => ({
    key: '/a',
    match: { headers: [['x-tenant', value]] },
    policies: { cors: { headers: ['x-a'], credentials: true } },
  });
  expect(redactConfig({ routes: [route('hunter2')] }, [])).toEqual({ routes: [route('********')] });
});
