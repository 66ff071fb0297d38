import { describe } from 'vitest';
import { installLine, missingPrograms, type DebianProgram } from './debian.js';

/** A suite that needs Debian programs. Without them it is skipped, and its name says why. */
export function describeWith(
  programs: readonly DebianProgram[],
  name: string,
  suite: () => void,
): void {
  const missing = missingPrograms(programs);
  if (missing.length === 0) describe(name, suite);
  else describe.skip(`${name} (needs: ${installLine(missing)})`, suite);
}
