import { InvalidArgumentError, Option, type Command } from 'commander';

export interface SourceFlags {
  readonly config?: string;
  readonly to?: string;
  readonly listen?: string;
  /** In seconds. */
  readonly poll?: number;
  readonly allowRemote?: string;
  /** An app to supervise, with its arguments. */
  readonly app?: readonly string[];
}

function seconds(text: string): number {
  const value = Number(text.replace(/s$/, ''));
  if (value >= 0.1 && value <= 86_400) return value;
  throw new InvalidArgumentError('Give a number of seconds from 0.1 to 86400.');
}

/** Adds the flags that say where a command's config comes from. */
export function withSourceFlags(command: Command): Command {
  return command
    .option('-c, --config <file>', 'a .toml, .yaml or .json file, or a URL (default: config.toml)')
    .addOption(
      new Option('--to <address>', 'with no file, proxy everything here').conflicts('config'),
    )
    .option('--listen <address>', 'the address of the first listener, such as :8080')
    .option('--poll <seconds>', 'how often a URL is asked for changes (default: 5)', seconds)
    .option('--allow-remote <list>', 'let a URL use: processes, plugins, files, env, http');
}
