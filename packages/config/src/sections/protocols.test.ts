import { makeCertificate, tempDir } from '@axon/testing';
import { expect, it } from 'vitest';
import { validateConfig } from '../load.js';

function load(http3_config, more = {}) {
  const { certPath, keyPath } = makeCertificate(tempDir());
  return validateConfig({
    tls: { cert_path: certPath, key_path: keyPath },
    protocols: { http3_enabled: true, http3_config },
    routes: { '/': { target: 'http://a' } },
    ...more,
  });
}

it("takes the Rust Axon's http3_config, and names the keys that cannot be applied", () => {
  const { config } = load({
    max_data: 5_000_000,
    max_stream_data: 1_000_000,
    max_streams_bidi: 50,
    max_idle_timeout: 30_000,
    congestion_control: 'cubic',
    enable_0rtt: true,
  });
  expect(config.protocols.http3).toEqual({
    maxData: 5_000_000,
    maxStreams: 50,
    idleTimeoutMs: 30_000,
    unapplied: ['max_stream_data', 'congestion_control', 'enable_0rtt'],
  });
});

it('takes the idle timeout from [limits]', () => {
  const { config } = load({}, { limits: { idle_timeout: '9s' } });
  expect(config.protocols.http3).toMatchObject({ idleTimeoutMs: 9000, unapplied: [] });
});

it.each([
  [{}, { tls: undefined }, 'HTTP/3 needs a TLS listener with a port'],
  [{}, { listen_addr: 'unix:/tmp/a' }, 'HTTP/3 needs a TLS listener with a port'],
  [{ max_stream_bidi: 1 }, {}, 'max_streams_bidi'],
  [{ max_streams_bidi: 0 }, {}, 'max_streams_bidi'],
])('refuses %j with %j', (tuning, more, message) => {
  expect(load(tuning, more).problems[0].message).toContain(message);
});
