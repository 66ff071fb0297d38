import { onTestFinished } from 'vitest';
import { Axon, axonScript, writeFiles, type AxonOptions } from './axon.js';
import { Program, type Outcome, type ProgramOptions } from './program.js';
import { tempDir } from './temp-dir.js';

function stopAtTestEnd<T extends Program>(program: T): T {
  onTestFinished(async () => {
    await program.stop();
  });
  return program;
}

/** Runs a program until the test ends. With `port`, waits until that port takes connections. */
export async function startProgram(
  command: string,
  args: readonly string[] = [],
  options: ProgramOptions & { readonly port?: number } = {},
): Promise<Program> {
  const program = stopAtTestEnd(new Program(command, args, options));
  if (options.port !== undefined) await program.waitForPort(options.port);
  return program;
}

/** Runs a program to its end, whatever its exit code. */
export function runProgram(
  command: string,
  args: readonly string[] = [],
  options: ProgramOptions & { readonly input?: string } = {},
): Promise<Outcome> {
  const program = stopAtTestEnd(new Program(command, args, options));
  program.child.stdin.end(options.input);
  return program.exited;
}

/** Serves `config` with the built command until the test ends. Resolves once it is ready. */
export function startAxon(config: string, options: AxonOptions = {}): Promise<Axon> {
  return stopAtTestEnd(new Axon(config, { ...options, dir: options.dir ?? tempDir() })).ready();
}

/** Runs the built command to its end, by default in an empty folder. */
export function runAxon(
  args: readonly string[],
  { dir = tempDir(), env, files }: Pick<AxonOptions, 'dir' | 'env' | 'files'> = {},
): Promise<Outcome> {
  writeFiles(dir, files);
  return runProgram(process.execPath, [axonScript(), ...args], { cwd: dir, env });
}
