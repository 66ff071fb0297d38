import { unplaced, type Problem } from '../problems.js';
import type { Locator } from '../written.js';
import type { Remark } from './draft.js';

/** Those about a variable or flag come first, under its name. */
export async function locateRemarks(
  remarks: readonly Remark[],
  inSource: Locator,
): Promise<Problem[]> {
  return [
    ...remarks.flatMap((remark) => (remark.setting ? unplaced(remark.setting, remark) : [])),
    ...(await inSource(remarks.filter(({ setting }) => !setting))),
  ];
}
