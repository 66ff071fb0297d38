import { resolve } from 'node:path';
import { messageOf, type GatewayConfig } from '@axon/core';
import { Context, type LoadOptions } from './context.js';
import { cannotRead, FileSet, stampOf, stampsAtLastRead } from './files/read.js';
import { findWriter } from './files/writers.js';
import { buildGateway } from './gateway.js';
import { place, unplaced, type Problem } from './problems.js';
import { decode } from './source/decode.js';
import { formatOf, parseText } from './source/parse.js';

type Outcome =
  | { readonly ok: true; readonly config: GatewayConfig }
  | { readonly ok: false; readonly problems: readonly Problem[] };

/** `files` holds the absolute path of every file that was read or tried. */
export type LoadResult = Outcome & { readonly files: readonly string[] };

function failure(file: string, message: string): Outcome {
  return { ok: false, problems: [unplaced(file, { path: [], message })] };
}

async function loadFile(file: string, context: Context): Promise<Outcome> {
  const path = resolve(context.cwd, file);
  let text: string;
  try {
    text = decode(context.files.read(path));
  } catch (error) {
    return failure(file, cannotRead(path, error));
  }
  const parsed = await parseText(text, formatOf(file));
  if ('faults' in parsed) {
    const faults = parsed.faults.map((fault) => ({ ...fault, path: [] }));
    return { ok: false, problems: place(file, text, faults) };
  }
  const config = buildGateway(parsed.data, context);
  if (config) return { ok: true, config };
  const positions = await parsed.positions();
  const findings = context.findings.map((finding) => ({
    ...finding,
    offset: positions.offsetOf(finding.path, finding.onKey),
  }));
  return { ok: false, problems: place(file, text, findings) };
}

/** A save can begin after the watcher has spoken, and a signal can come in the middle of one. */
async function unfinishedSave({ changed, stamps }: FileSet): Promise<string | undefined> {
  const writer = await findWriter(changed);
  if (writer) {
    // The next load has to look for the writer again, even if nothing more has been written.
    for (const path of changed) stampsAtLastRead.set(path, 'unfinished');
    return `${writer.path} is still being written by process ${writer.pid}`;
  }
  const moved = changed.find((path) => stampOf(path) !== stamps.get(path));
  return moved && `${moved} changed while it was being read`;
}

/** Never throws. */
export async function loadConfig(file: string, options: LoadOptions = {}): Promise<LoadResult> {
  const files = new FileSet();
  let outcome: Outcome;
  try {
    outcome = await loadFile(file, new Context(options, files));
    const unfinished = await unfinishedSave(files);
    if (unfinished) outcome = failure(file, unfinished);
  } catch (error) {
    outcome = failure(file, messageOf(error));
  }
  return { ...outcome, files: files.paths };
}

const NO_FILE = 'config';

/** For data that is already parsed, so its problems have no line. Never throws. */
export function validateConfig(data: unknown, options: LoadOptions = {}): LoadResult {
  const files = new FileSet();
  try {
    const context = new Context(options, files);
    const config = buildGateway(data, context);
    if (config) return { ok: true, config, files: files.paths };
    const problems = context.findings.map((finding) => unplaced(NO_FILE, finding));
    return { ok: false, problems, files: files.paths };
  } catch (error) {
    return { ...failure(NO_FILE, messageOf(error)), files: files.paths };
  }
}
