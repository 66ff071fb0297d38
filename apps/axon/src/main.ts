#!/usr/bin/env node
import { Command } from 'commander';
import type { AdminOptions } from './commands/admin.js';
import type { ExplainOptions } from './commands/explain.js';
import type { ValidateOptions } from './commands/validate.js';
import { withSourceFlags, type SourceFlags } from './source-flags.js';
import { version } from './version.js';
import { restartWithServingFlags } from './young-generation.js';

const program = new Command('axon')
  .description('An API gateway and reverse proxy')
  .version(version)
  .showHelpAfterError('Run "axon --help" for usage.');

function command(name: string, description: string): Command {
  return withSourceFlags(program.command(name).description(description));
}

async function load(flags: SourceFlags, options = { importPlugins: false }) {
  const { openConfigSource } = await import('./config-source.js');
  const source = await openConfigSource(flags, options);
  return { ...(await source.load()), name: source.name };
}

// Each command is imported when it is run, so that none pays for what another needs.
command('serve', 'run the gateway, reloading its config when it changes')
  .argument('[app...]', 'after --, a program to start, restart and stop with the gateway')
  .action(async (app: string[], flags: SourceFlags) => {
    // Otherwise `axon serve config.toml` would try to run the file.
    if (app.length > 0 && !process.argv.includes('--')) {
      throw new Error('name a config with -c, or put -- before an app to supervise');
    }
    restartWithServingFlags();
    const { serve } = await import('./commands/serve.js');
    // A request that outlasted the shutdown timeout must not keep the process alive.
    process.exit(await serve({ ...flags, app }));
  });

command('validate', 'check a config, run its tests and report every problem in it')
  .option('--strict', 'fail on warnings too')
  .option('--json', 'print JSON')
  .action(async (options: SourceFlags & Omit<ValidateOptions, 'config'>) => {
    const { validate } = await import('./commands/validate.js');
    const result = await load(options, { importPlugins: true });
    const code = await validate(result, { ...options, config: result.name });
    // A plugin's module may have left a timer or a socket open, and a pipe may not have drained.
    for (const stream of [process.stdout, process.stderr]) {
      await new Promise((drained) => stream.write('', drained));
    }
    process.exit(code);
  });

command('explain', 'show what the config would do with a request, without sending it')
  .argument('<method>', 'such as GET')
  .argument('<url>', 'an http, https, ws or wss URL, or a path')
  .option('-H, --header <field>', "'name: value'; may be repeated", (field, all?: string[]) => [
    ...(all ?? []),
    field,
  ])
  .option('--client <address>', 'the IP address that the request comes from')
  .option('--listener <id>', "default: by the URL's scheme and port")
  .option('--json', 'print JSON')
  .action(async (method: string, url: string, options: SourceFlags & ExplainOptions) => {
    const { explain } = await import('./commands/explain.js');
    process.exitCode = await explain(await load(options), method, url, options);
  });

command('routes', 'list the routes in the order of their precedence')
  .option('--json', 'print JSON')
  .action(async (options: SourceFlags & { readonly json?: boolean }) => {
    const { routes } = await import('./commands/routes.js');
    process.exitCode = routes(await load(options), options);
  });

const ADMIN_OPTION = ['--admin <url>', "the admin listener; default: the config's"] as const;

command('status', 'show the state of a running gateway')
  .option(...ADMIN_OPTION)
  .option('--json', 'print JSON')
  .action(async (options: SourceFlags & AdminOptions) => {
    const { status } = await import('./commands/admin.js');
    process.exitCode = await status(() => load(options), options);
  });

command('reload', 'make a running gateway read its config again, and report the outcome')
  .option(...ADMIN_OPTION)
  .action(async (options: SourceFlags & AdminOptions) => {
    const { reload } = await import('./commands/admin.js');
    await reload(() => load(options), options);
  });

program
  .command('schema')
  .description('print a JSON Schema of the config file, for editors')
  .action(async () => {
    const { configSchemaText } = await import('@axon/config');
    console.log(configSchemaText().trimEnd());
  });

program
  .command('import <file>')
  .description('print a sret, WarpDrive or Caddy config as Axon TOML')
  .action(async (file: string) => {
    const { importConfig } = await import('./commands/import.js');
    process.exitCode = await importConfig(file);
  });

program
  .command('init')
  .description('write a starter config, unless the file exists')
  .option('-c, --config <file>', 'the file to write: .toml, .yaml, .yml or .json', 'config.toml')
  .action(async ({ config }: { config: string }) => {
    const { init } = await import('./commands/init.js');
    process.exitCode = await init(config);
  });

program
  .command('worker', { hidden: true })
  .option('--terminal')
  .action(async ({ terminal = false }: { terminal?: boolean }) => {
    const { worker } = await import('./commands/worker.js');
    process.exit(await worker(terminal));
  });

// A reader that has gone, as in `axon validate | head`, is not an error of Axon's.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`axon: ${error instanceof Error ? error.message : String(error)}`);
  process.exit(1);
}
