import { describe, expect, it } from 'vitest';
import { copyOut, Loan, READ_SIZE } from './read-memory.js';

const read = (letter, length = READ_SIZE) => copyOut(Buffer.alloc(READ_SIZE, letter), length);

describe('the memory of a read', () => {
  it.each([
    ['content that was released', [[0, READ_SIZE, true]], true],
    ['a head, then content', [[200, READ_SIZE, true]], true],
    ['content, then the end of its chunk', [[0, READ_SIZE - 2, true]], true],
    ['content, then what may be trailers', [[0, READ_SIZE - 6, true]], false],
    ['no content', [], false],
    ['content that was kept', [[0, READ_SIZE, false]], false],
    [
      'content of which only the last was released',
      [
        [0, 10, false],
        [20, READ_SIZE, true],
      ],
      false,
    ],
  ])('after %s', (_, pieces, reused) => {
    const chunk = read('a');
    const loan = Loan.of(chunk);
    for (const [start, end, released] of pieces)
      loan.passedOn(chunk.subarray(start, end), released);
    loan.settle();
    expect(read('b').buffer === chunk.buffer).toBe(reused);
    expect(read('c').buffer === chunk.buffer).toBe(false);
  });

  it('is no larger than a small read needs', () => {
    const large = read('a');
    const loan = Loan.of(large);
    loan.passedOn(large, true);
    loan.settle();
    const small = read('b', 100);
    expect([small.toString(), small.buffer.byteLength]).toEqual(['b'.repeat(100), 100]);
    expect(Loan.of(small)).toBeUndefined();
  });
});
