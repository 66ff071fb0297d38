import { cachedDataVersionTag } from 'node:v8';
import { expect, it } from 'vitest';
import { limitOldGenerationGrowth } from './old-generation.js';

// The tag is a hash of V8's flags: it changes only when V8 accepts a new value.
it("sets a flag that V8 knows, and gives way to the operator's", () => {
  const untouched = cachedDataVersionTag();
  limitOldGenerationGrowth(['--heap-growing-percent=0']);
  expect(cachedDataVersionTag()).toBe(untouched);
  limitOldGenerationGrowth([]);
  expect(cachedDataVersionTag()).not.toBe(untouched);
});
