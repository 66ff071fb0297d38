import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FakeClock } from '../testing/index.js';
import { EndedResponses } from './ended-responses.js';

it('starts a send timeout for just the responses that are still undelivered at a sweep', () => {
  const steps = fc.array(fc.tuple(fc.constantFrom('add', 'delete', 'sweep'), fc.nat(5)));
  const property = fc.property(steps, (sequence) => {
    const clock = new FakeClock();
    const ended = EndedResponses.on(clock);
    const model = new Set();
    const awaited = [];
    const responses = Array.from({ length: 6 }, (_, id) => ({
      slot: 0,
      awaitClient: () => awaited.push(id),
    }));
    for (const [step, id] of [...sequence, ['sweep']]) {
      if (step === 'sweep') {
        clock.advance(100);
        expect(awaited.splice(0).sort()).toEqual([...model].sort());
        model.clear();
      } else {
        ended[step](responses[id]);
        model[step](id);
      }
    }
  });
  fc.assert(property, { seed: 1 });
});
