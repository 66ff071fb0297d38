import { resolve } from 'node:path';
import { messageOf, type GatewayConfig } from '@axon/core';
import { Context, type LoadOptions } from './context.js';
import type { Draft } from './dialects/draft.js';
import { locateRemarks } from './dialects/locate.js';
import { draftOf, type Surroundings } from './dialects/recognise.js';
import { cannotRead, FileSet, stampOf, stampsAtLastRead } from './files/read.js';
import { findWriter } from './files/writers.js';
import { buildGateway } from './gateway.js';
import { place, unplaced, type Problem } from './problems.js';
import { isTable } from './schema/table.js';
import { checkPlugins } from './sections/plugins.js';
import { decode } from './source/decode.js';
import { formatOf, parseText, type ConfigFormat } from './source/parse.js';
import { locatorIn, locatorWithout, writtenIn, type Locator, type Written } from './written.js';

export interface Loaded {
  readonly ok: true;
  readonly config: GatewayConfig;
  readonly written?: Written;
  /** What the source of the config has to say, such as settings that it left out. */
  readonly warnings?: readonly Problem[];
}

type Outcome = Loaded | { readonly ok: false; readonly problems: readonly Problem[] };

/** `files` holds the absolute path of every file that was read or tried. */
export type LoadResult = Outcome & { readonly files: readonly string[] };

function failure(file: string, message: string): Outcome {
  return { ok: false, problems: [unplaced(file, { path: [], message })] };
}

/** Gives nothing when the context has findings. */
async function buildWithPlugins(data: unknown, context: Context) {
  const config = buildGateway(data, context);
  if (context.importsPlugins) await checkPlugins(config?.plugins, context);
  return context.findings.length === 0 ? config : undefined;
}

async function check(draft: Draft, context: Context, inSource: Locator): Promise<Outcome> {
  context.options.amend?.(draft);
  // Before any plugin is imported, since the error may be that this config must not have one.
  if (draft.errors.length > 0)
    return { ok: false, problems: await locateRemarks(draft.errors, inSource) };
  const config = await buildWithPlugins(draft.data, context);
  const { origins } = draft;
  const locate: Locator = (findings, withLines) =>
    locateRemarks(origins.trace(findings), (found) => inSource(found, withLines));
  if (!config) return { ok: false, problems: await locate(context.findings) };
  const warnings = [
    ...(await locateRemarks(draft.notices, inSource)),
    ...(await locate(context.notices)),
  ];
  return { ok: true, config, written: writtenIn(context, locate), warnings };
}

async function checkText(
  file: string,
  text: string,
  format: ConfigFormat,
  context: Context,
): Promise<Outcome> {
  const parsed = await parseText(text, format);
  if ('faults' in parsed) {
    const faults = parsed.faults.map((fault) => ({ ...fault, path: [] }));
    return { ok: false, problems: place(file, text, faults) };
  }
  // Not bound to `parsed`, which would keep the parsed data alive as long as the result.
  const locate = locatorIn(file, text, parsed.positions.bind(undefined));
  if (isTable(parsed.data)) return check(await draftOf(parsed.data, context), context, locate);
  return { ok: false, problems: await locate([{ path: [], message: 'expected a table' }]) };
}

async function loadFile(file: string, context: Context): Promise<Outcome> {
  const path = resolve(context.cwd, file);
  let text: string;
  try {
    text = decode(context.files.read(path));
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    return failure(file, cannotRead(path, error) + (missing ? '; "axon init" writes one' : ''));
  }
  return checkText(file, text, formatOf(file), context);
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

async function attempt(
  file: string,
  options: LoadOptions,
  load: (context: Context) => Promise<Outcome>,
): Promise<LoadResult> {
  const files = new FileSet();
  let outcome: Outcome;
  try {
    outcome = await load(new Context(options, files));
    const unfinished = await unfinishedSave(files);
    if (unfinished) outcome = failure(file, unfinished);
  } catch (error) {
    outcome = failure(file, messageOf(error));
  }
  return { ...outcome, files: files.paths };
}

/** Never throws, like the next two. */
export function loadConfig(file: string, options: LoadOptions = {}): Promise<LoadResult> {
  return attempt(file, options, (context) => loadFile(file, context));
}

export function loadText(name: string, text: string, format: ConfigFormat, options: LoadOptions) {
  return attempt(name, options, (context) => checkText(name, text, format, context));
}

export function loadDraft(make: (surroundings: Surroundings) => Draft, options: LoadOptions) {
  const name = 'environment';
  return attempt(name, options, (context) => check(make(context), context, locatorWithout(name)));
}

const NO_FILE = 'config';

function resultOf(config: GatewayConfig | undefined, context: Context): LoadResult {
  const { findings, files } = context;
  const written = writtenIn(context, locatorWithout(NO_FILE));
  if (config) return { ok: true, config, written, files: files.paths };
  const problems = findings.map((finding) => unplaced(NO_FILE, finding));
  return { ok: false, problems, files: files.paths };
}

/** For data that is already parsed, so its problems have no line. Runs no plugin. Never throws. */
export function validateConfig(data: unknown, options: LoadOptions = {}): LoadResult {
  const context = new Context(options, new FileSet());
  try {
    return resultOf(buildGateway(data, context), context);
  } catch (error) {
    return { ...failure(NO_FILE, messageOf(error)), files: context.files.paths };
  }
}

/** The same, and it imports the plugins to check them, as `loadConfig` does. Never rejects. */
export async function loadData(data: unknown, options: LoadOptions = {}): Promise<LoadResult> {
  const context = new Context(options, new FileSet());
  try {
    return resultOf(await buildWithPlugins(data, context), context);
  } catch (error) {
    return { ...failure(NO_FILE, messageOf(error)), files: context.files.paths };
  }
}
