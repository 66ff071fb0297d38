import { accessSync, constants, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import type { ProcessConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { isRefused, type Read, type Table } from '../schema/table.js';
import { duration } from '../schema/units.js';
import { filePath, matching, name, Refusal, scalar, verbatim } from '../schema/values.js';
import { parseTarget } from '../upstreams/target.js';

const readyUrl = scalar('a URL such as "http://127.0.0.1:3000/up"', (text) => {
  const target = parseTarget(text);
  if (!target || target instanceof Refusal) return target;
  if (target.origin.address.kind === 'unix') return undefined;
  return { origin: target.origin, target: target.basePath || '/' };
});

const table = z.strictObject({
  command: z.array(verbatim).describe('The program and its arguments. No shell is involved.'),
  name: name.optional().describe("What the log calls it. Default: the program's name."),
  cwd: filePath.optional().describe("Its working directory. Default: Axon's."),
  env: z
    .record(matching('the name of a variable', /^[^=\0]+$/), verbatim)
    .prefault({})
    .describe("Variables to add to Axon's own."),
  ready_url: readyUrl.optional().describe('Its target gets no traffic until this answers.'),
  ready_timeout: duration.prefault('30s').describe('How long a request waits for it to start.'),
  stop_timeout: duration.prefault('10s').describe('From SIGTERM to SIGKILL.'),
});

export const processesKeys = {
  processes: z.array(table).prefault([]).describe('Apps that Axon starts, restarts and stops.'),
};

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function checkProgram(app: Read<typeof table>, built: ProcessConfig, context: Context): void {
  const [program] = built.command;
  if (!program) {
    if (!isRefused(app, 'command')) context.report([app, 'command'], 'needs a program to run');
    return;
  }
  const searched = !program.includes('/');
  const folders = searched ? (built.env.PATH ?? context.env.PATH ?? '').split(delimiter) : [''];
  if (folders.some((folder) => isProgram(resolve(built.cwd, folder, program)))) return;
  const message = searched
    ? `no program named "${program}" is on the PATH`
    : `${resolve(built.cwd, program)} is not a program that can be run`;
  const hint = /\s/.test(program) ? '; write each argument as an item of its own' : '';
  context.report([app, 'command', 0], message + hint, 'file');
}

export function buildProcesses(
  { processes }: Table<typeof processesKeys>,
  context: Context,
): ProcessConfig[] {
  return processes.map((app) => {
    const command = app.command ?? [];
    const built = {
      name: app.name ?? basename(command[0] ?? ''),
      command,
      cwd: (app.cwd && context.folder([app, 'cwd'], app.cwd)) ?? context.cwd,
      env: Object.fromEntries(app.env),
      ready: app.ready_url,
      readyTimeoutMs: app.ready_timeout,
      stopTimeoutMs: app.stop_timeout,
    };
    if (app.command) checkProgram(app, built, context);
    return built;
  });
}
