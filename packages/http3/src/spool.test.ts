import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Spool, SpoolBudget } from './spool.js';

const budgetOf = (limits) => Object.assign(new SpoolBudget(), limits);

it('gives back every byte in order, through memory and disk, and returns its budget', () => {
  const step = fc.option(fc.uint8Array({ minLength: 1, maxLength: 400, size: 'max' }), { freq: 3 });
  fc.assert(
    fc.property(fc.array(step, { size: 'medium' }), (steps) => {
      const budget = budgetOf({ memory: 1500 });
      const spool = new Spool(budget);
      const out = [];
      for (const bytes of steps) {
        if (bytes) spool.push(Buffer.from(bytes));
        else if (!spool.isEmpty) out.push(spool.shift());
      }
      while (!spool.isEmpty) out.push(spool.shift());
      expect(Buffer.concat(out).equals(Buffer.concat(steps.filter(Boolean)))).toBe(true);
      expect(budget).toEqual(budgetOf({ memory: 1500 }));
    }),
    { seed: 3, numRuns: 50 },
  );
});

it('refuses what exceeds the disk space or the files, until another is cleared', () => {
  const budget = budgetOf({ memory: 0, disk: 10, files: 1 });
  const [first, second] = [new Spool(budget), new Spool(budget)];
  first.push(Buffer.alloc(8));
  expect(() => first.push(Buffer.alloc(3))).toThrow('disk space');
  expect(() => second.push(Buffer.alloc(1))).toThrow('too many uploads');
  first.clear();
  second.push(Buffer.from('0123456789'));
  expect(String(second.shift())).toBe('0123456789');
});
