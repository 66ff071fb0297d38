import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ContinueFilter } from './continue-filter.js';

const HUNDREDS = ['HTTP/1.1 100 Continue\r\n\r\n', 'HTTP/1.0 100\r\nA: b\r\n\r\n'];
const OTHERS = ['HTTP/1.1 103 Early Hints\r\nLink: </\xe9>\r\n\r\n', 'HTTP/1.1 102 Wait\r\n\r\n'];

it('removes exactly the leading 100 heads, however the bytes are split', () => {
  const property = fc.property(
    fc.array(fc.constantFrom(...HUNDREDS, ...OTHERS), { maxLength: 4 }),
    fc.constantFrom('HTTP/1.1 200 OK\r\n\r\n', 'HTTP/1.1 101 Go\r\n\r\n', 'garbage'),
    fc.infiniteStream(fc.integer({ min: 1, max: 40 })),
    (interim, head, sizes) => {
      const final = head + HUNDREDS[0];
      const bytes = Buffer.from(interim.join('') + final, 'latin1');
      const filter = new ContinueFilter(1000);
      filter.expectResponse();
      let passed = '';
      for (let at = 0; at < bytes.length;) {
        passed += filter.pass(bytes.subarray(at, (at += sizes.next().value))).toString('latin1');
      }
      expect(passed).toBe(interim.filter((text) => OTHERS.includes(text)).join('') + final);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});
