import { formatProblems, tested, warningsOf, type LoadResult, type Problem } from '@axon/config';
import { messageOf } from '@axon/core';
import { checkHttp3 } from '../composition/http3.js';

export interface ValidateOptions {
  /** What the config is called in the summary. */
  readonly config: string;
  readonly strict?: boolean;
  readonly json?: boolean;
}

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

function plain(problems: readonly Problem[]) {
  return problems.map(({ file, line, column, message }) => ({ file, line, column, message }));
}

/** Adds what only this machine can tell. */
async function checkedHere(result: LoadResult, file: string): Promise<LoadResult> {
  if (!result.ok) return result;
  const unplaced = (message: string) => ({ file, line: 0, column: 0, message });
  try {
    const found = (await checkHttp3(result.config)).map(unplaced);
    return { ...result, warnings: [...(result.warnings ?? []), ...found] };
  } catch (error) {
    return { ok: false, problems: [unplaced(messageOf(error))], files: result.files };
  }
}

export async function validate(given: LoadResult, options: ValidateOptions): Promise<number> {
  const loaded = await checkedHere(given, options.config);
  const result = await tested(loaded);
  const problems = result.ok ? [] : result.problems;
  const { warnings, omitted } = loaded.ok ? await warningsOf(loaded) : { warnings: [], omitted: 0 };
  const ok = result.ok && !(options.strict && warnings.length > 0);
  const counts = loaded.ok && {
    listeners: loaded.config.listeners.length,
    routes: loaded.config.routes.length,
    tests: loaded.written?.tests.length ?? 0,
    warnings: warnings.length + omitted,
  };

  if (options.json) {
    const report = { ok, problems: plain(problems), warnings: plain(warnings) };
    console.log(JSON.stringify({ ...report, counts: counts || undefined }, null, 2));
    return ok ? 0 : 1;
  }

  const marked = warnings.map((warning) => ({
    ...warning,
    message: `warning: ${warning.message}`,
  }));
  if (marked.length + problems.length > 0) console.error(formatProblems([...marked, ...problems]));
  if (omitted > 0) console.error(`${count(omitted, 'more warning')} not shown`);
  if (!result.ok || !counts) return 1;
  if (!ok) {
    console.error(`${options.config} fails --strict: ${count(counts.warnings, 'warning')}`);
    return 1;
  }
  const parts = [count(counts.listeners, 'listener'), count(counts.routes, 'route')];
  if (counts.tests > 0) parts.push(`${count(counts.tests, 'test')} passed`);
  if (counts.warnings > 0) parts.push(count(counts.warnings, 'warning'));
  console.log(`${options.config} is valid: ${parts.join(', ')}`);
  return 0;
}
