import { formatPath, type KeyPath } from './schema/table.js';
import { isSecretKey, maskLine, maskUrls } from './secrets.js';

/** Set when the config is well formed, and what it names is missing or wrong on this machine. */
export type Cause = 'file' | 'environment';

/** What is wrong with a value, before its place in the text is known. */
export interface Finding {
  readonly path: KeyPath;
  readonly message: string;
  readonly cause?: Cause;
  /** Point at the key rather than at its value. */
  onKey?: boolean;
}

export interface Problem {
  readonly file: string;
  /** Line and column count from 1, and are 0 when there is no text to point at. */
  readonly line: number;
  readonly column: number;
  readonly message: string;
  readonly cause?: Cause;
  /** The line, or part of a long one, with secrets masked, and the column's index in it. */
  readonly excerpt?: { readonly text: string; readonly index: number };
}

const EXCERPT_WIDTH = 160;
/** How far back a key is looked for that makes the excerpt a secret. */
const MASK_REACH = 4096;

const printable = (text: string) => text.replace(/[\p{Cc}\u2028\u2029]/gu, ' ');

export function unplaced(file: string, { path, message, cause }: Finding): Problem {
  const text = path.length > 0 ? `${formatPath(path)}: ${message}` : message;
  return { file, line: 0, column: 0, message: printable(maskUrls(text)), ...(cause && { cause }) };
}

function excerptOf(line: string, index: number): NonNullable<Problem['excerpt']> {
  const start = line.length > EXCERPT_WIDTH ? Math.max(0, index - EXCERPT_WIDTH / 2) : 0;
  const from = Math.max(0, start - MASK_REACH);
  const masked = maskLine(line.slice(from, start + EXCERPT_WIDTH + MASK_REACH));
  const text = masked.slice(start - from, start - from + EXCERPT_WIDTH);
  return { text: printable(text), index: index - start };
}

/** Gives each finding the line and column of its offset, and sorts them as the file reads. */
export function place(
  file: string,
  text: string,
  findings: readonly (Finding & { readonly offset: number })[],
): Problem[] {
  const lines = text.split('\n');
  let index = 0;
  let lineStart = 0;
  return findings
    .toSorted((a, b) => a.offset - b.offset)
    .map((finding) => {
      while (index < lines.length - 1 && lineStart + (lines[index] ?? '').length < finding.offset) {
        lineStart += (lines[index++] ?? '').length + 1;
      }
      const column = finding.offset - lineStart;
      const isSecret = finding.path.slice(2, -1).some((key) => isSecretKey(String(key)));
      const excerpt = isSecret ? undefined : excerptOf(lines[index] ?? '', column);
      return { ...unplaced(file, finding), line: index + 1, column: column + 1, excerpt };
    });
}

function formatProblem({ file, line, column, message, excerpt }: Problem): string {
  if (line === 0) return `${file}: ${message}`;
  const head = `${file}:${line}:${column}: ${message}`;
  if (!excerpt?.text.trim()) return head;
  const gutter = ' '.repeat(String(line).length);
  return `${head}\n  ${line} | ${excerpt.text}\n  ${gutter} | ${' '.repeat(excerpt.index)}^`;
}

export function formatProblems(problems: readonly Problem[]): string {
  return problems.map(formatProblem).join('\n');
}
