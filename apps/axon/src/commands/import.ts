import { formatProblems, printToml, type Draft } from '@axon/config';
import { openConfigSource } from '../config-source.js';

/** Prints the TOML on standard output, and all that there is to say about it on standard error. */
export async function importConfig(file: string): Promise<number> {
  let draft: Draft | undefined;
  const source = await openConfigSource(
    { config: file },
    { importPlugins: false, amend: (seen) => (draft = seen) },
  );
  const result = await source.load();
  const remarks = result.ok ? result.warnings : result.problems;
  if (remarks?.length) console.error(formatProblems(remarks));
  // A file or variable that is missing here may be there where the config will run.
  if (!draft || (!result.ok && result.problems.some(({ cause }) => !cause))) return 1;
  process.stdout.write(await printToml(draft));
  return 0;
}
