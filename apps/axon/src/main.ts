#!/usr/bin/env node
import { Command, Option } from 'commander';
import { version } from './version.js';

interface ConfigOption {
  readonly config: string;
}

const program = new Command('axon')
  .description('An API gateway and reverse proxy')
  .version(version)
  .showHelpAfterError('Run "axon --help" for usage.');

function command(name: string, description: string): Command {
  const config = new Option('-c, --config <file>', 'the config file: .toml, .yaml, .yml or .json');
  return program.command(name).description(description).addOption(config.default('config.toml'));
}

// Each command is imported when it is run, so that none pays for what another needs.
command('serve', 'run the gateway, reloading its config when it changes').action(
  async ({ config }: ConfigOption) => {
    const { serve } = await import('./commands/serve.js');
    // A request that outlasted the shutdown timeout must not keep the process alive.
    process.exit(await serve(config));
  },
);

command('validate', 'check a config and report every problem in it').action(
  async ({ config }: ConfigOption) => {
    const { validate } = await import('./commands/validate.js');
    // A plugin's module may have left a timer or a socket open.
    process.exit(await validate(config));
  },
);

command('init', 'write a starter config, unless the file exists').action(
  async ({ config }: ConfigOption) => {
    const { init } = await import('./commands/init.js');
    process.exitCode = await init(config);
  },
);

// A reader that has gone, as in `axon validate | head`, is not an error of Axon's.
process.stderr.on('error', () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`axon: ${error instanceof Error ? error.message : String(error)}`);
  process.exit(1);
}
