import { FakeClock, fakePorts } from '@axon/core/testing';
import { describeWith, makeCertificate, tempDir } from '@axon/testing';
import { expect, test, vi } from 'vitest';
import { findByName, planOffers } from './certificate-names.js';
import { createCertificateStore } from './store.js';

const DAY = 86_400_000;
const EXPIRY = 'axon_certificate_expiry_timestamp_seconds';

function setUp() {
  const ports = { ...fakePorts(), clock: new FakeClock(Date.now()) };
  let [issued, announce] = [[], undefined];
  const issuer = vi.fn(async () => ({
    prepare: async () => ({ commit: () => undefined, rollback: () => undefined }),
    issued: () => issued,
    subscribe: (onChange) => (announce = onChange),
  }));
  const store = createCertificateStore({ ...ports, issuer });
  return {
    ...{ ...ports, store, issuer },
    apply: async (tls) => (await store.prepare({ listeners: [{ tls }] })).commit(),
    issue(...certificates) {
      issued = certificates;
      announce();
    },
  };
}

describeWith(['openssl'], 'the certificate store', () => {
  test("warns daily near a file's expiry, and forgets a certificate that left", async () => {
    const { apply, clock, logger, meter, issuer } = setUp();
    const file = makeCertificate(tempDir(), { days: 20 });
    await apply({ certificates: [file] });
    expect(meter.value(EXPIRY, 'file', file.certPath) * 1000).toBeGreaterThan(
      Date.now() + 19 * DAY,
    );
    clock.advance(5.5 * DAY);
    expect(logger.lines).toEqual([]);
    clock.advance(2 * DAY);
    await apply({ certificates: [file] });
    expect(logger.lines.map(({ message }) => message)).toEqual(
      Array(2).fill('certificate expires soon'),
    );
    clock.advance(13 * DAY);
    expect(logger.lines.at(-1)).toMatchObject({
      level: 'error',
      message: 'certificate has expired',
    });
    await apply(undefined);
    expect(meter.value(EXPIRY, 'file', file.certPath)).toBeUndefined();
    expect(clock.pendingTimers).toBe(0);
    expect(issuer).not.toHaveBeenCalled();
  });

  test("an issued certificate takes over its names, and another CA's is never served", async () => {
    const { apply, store, issue } = setUp();
    const dir = tempDir();
    const file = makeCertificate(dir, { names: ['a.test', 'file.test'] });
    const pair = makeCertificate(dir, { names: ['a.test', 'b.test'] });
    const tls = {
      certificates: [file],
      acme: { directory: 'real', domains: ['a.test', 'b.test'] },
    };
    await apply(tls);
    const before = store.current(tls);
    issue({ ...pair, directory: 'staging', domain: 'a.test' });
    expect(store.current(tls)).toBe(before);
    expect(store.list().map(({ details }) => !!details)).toEqual([true, false, false]);

    const onChange = vi.fn();
    store.subscribe(onChange);
    issue(...tls.acme.domains.map((domain) => ({ ...pair, directory: 'real', domain })));
    expect(onChange).toHaveBeenCalledOnce();
    expect(store.current(tls)).toHaveLength(2);
    const { byName, fallback } = planOffers(store.current(tls));
    expect(findByName(byName, 'a.test')).toMatchObject([{ cert: pair.cert }]);
    expect([findByName(byName, 'file.test'), fallback]).toEqual([[file], [file]]);
    expect(store.list()[2]).toMatchObject({ name: 'b.test', details: { names: tls.acme.domains } });
    expect(JSON.stringify(store.list())).not.toContain('PRIVATE');
  });
});
