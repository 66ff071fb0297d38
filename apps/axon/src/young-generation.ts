/** Left alone, Node 24 takes about 90 MB more under load and Node 20 about 15, and is no faster. */
const FLAG = '--max-semi-space-size=8';
const NAMES_THE_SIZE = /max.semi.space.size/;
/** In a smaller container, Node picks a small size by itself. */
const SMALL_CONTAINER_BYTES = 1024 ** 3;

type Execve = (file: string, args: readonly string[]) => never;

/** Node's flags for a process that serves: this one's, and a limit on V8's young generation. */
export function servingFlags(): string[] {
  const { execArgv, env } = process;
  const isSet = NAMES_THE_SIZE.test([...execArgv, env.NODE_OPTIONS].join(' '));
  const isSmall = (process.constrainedMemory() || Infinity) < SMALL_CONTAINER_BYTES;
  return isSet || isSmall ? execArgv : [...execArgv, FLAG];
}

/** V8 reads the limit only as it starts, so the process replaces itself, keeping its id. */
export function restartWithServingFlags(): void {
  const { execve } = process as { execve?: Execve };
  const { execPath, execArgv, argv, env } = process;
  const flags = servingFlags();
  if (!execve || flags.length === execArgv.length) return;
  // A preloaded module would run twice, and a debugger or a parent would lose its channel.
  const hasCompany =
    execArgv.length > 0 || /-r\b|require|import|inspect/.test(env.NODE_OPTIONS ?? '');
  if (hasCompany || process.send) return;
  try {
    execve(execPath, [execPath, ...flags, ...argv.slice(1)]);
  } catch {
    // Not on this platform, or not permitted. The gateway only uses more memory.
  }
}
