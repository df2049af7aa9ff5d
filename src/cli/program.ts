// The commands and their flags.
import { Command, CommanderError, Option } from 'commander';
import { ConfigError } from '../options/problems.ts';
import { system } from '../runtime/process.ts';
import { shippedText } from '../runtime/shipped.ts';
import { causeOf, codeOf } from '../text/errors.ts';
import { printable } from '../text/printable.ts';
import { version } from '../runtime/version.ts';
import type { CheckFlags } from './check/command.ts';
import type { InitFlags } from '../tools/init/command.ts';
import { parsePreset, preset } from './preset.ts';
import type { RunFlags } from './run/command.ts';
import type { SourceFlags } from '../commands/scrape-once.ts';
import type { ScrapeFlags } from './scrape.ts';
import type { StatusFlags } from './status.ts';
import { UsageError } from '../commands/targets.ts';
import type { TestFlags } from '../tools/test/command.ts';
import type { TopFlags } from '../tools/top/command.ts';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const CONFIG = ['-c, --config <file>', 'config file (default: agent.yml, then agent.yaml)'] as const;

const PRESET = [
  '--preset <name|file>',
  'add a preset, or a file of rules, to every monitor: see the preset command',
  (name: string, earlier: string[] = []): string[] => [...earlier, parsePreset(name)],
] as const;

function createProgram(finish: (exitCode: number) => void): Command {
  const program = new Command('expvar-monitor')
    .description('Turns the JSON that Go services publish through expvar into metrics, and exports them.')
    .version(version)
    .addHelpText('after', '\nA target is a URL, host:port or a port. Try: expvar-monitor top localhost:8080')
    .configureOutput({ writeErr: system.stderr })
    .exitOverride();

  // Each command's code is loaded only when it runs.
  program
    .command('run')
    .description('scrape on schedule and export, until SIGTERM or SIGINT')
    .argument('[target...]', 'targets to scrape, in addition to those of the config file if -c is given')
    .option(...CONFIG)
    .option(...PRESET)
    .option('--exporter <type=url>', 'add an exporter, such as elasticsearch=http://localhost:9200', collect)
    .option('--shard <I/N>', "scrape only share I of N, from 0; auto/N takes I from a StatefulSet's host name")
    .action(async (targets: string[], flags: RunFlags) =>
      finish(await (await import('./run/command.ts')).run(targets, flags)),
    );

  program
    .command('check')
    .description('report every problem in a config')
    .argument('[file]')
    .option(...CONFIG)
    .option('--probe', 'also scrape its targets, show what each rule matches, and try each exporter')
    .option('--strict', 'fail on a warning too')
    .action(async (file: string | undefined, flags: CheckFlags) =>
      finish(await (await import('./check/command.ts')).check(file, flags)),
    );

  program
    .command('test')
    .description('apply rules to saved payloads, and compare the series with PAYLOAD.expected')
    .argument('<payload...>')
    .option(...CONFIG)
    .option(...PRESET)
    .option('--monitor <name>', 'the monitor whose rules are tested, if the config has several')
    .addOption(new Option('--naming <naming>', 'write the names that Prometheus gets').choices(['prometheus']))
    .option('--update', 'write the expected files')
    .action(async (files: string[], flags: TestFlags) =>
      finish(await (await import('../tools/test/command.ts')).test(files, flags)),
    );

  program
    .command('scrape')
    .description('scrape once and print the samples')
    .argument('[target]', 'a target, a saved payload, or - for standard input')
    .option(...CONFIG)
    .option(...PRESET)
    .addOption(new Option('--format <format>', 'how to print').choices(['table', 'json']).default('table'))
    .action(async (target: string | undefined, flags: ScrapeFlags) =>
      finish(await (await import('./scrape.ts')).scrape(target, flags)),
    );

  program
    .command('dashboard')
    .description('scrape once and print a Grafana dashboard of the metrics')
    .argument('[target]', 'a target, a saved payload, or - for standard input')
    .option(...CONFIG)
    .option(...PRESET)
    .action(async (target: string | undefined, flags: SourceFlags) =>
      finish(await (await import('../tools/dashboard/command.ts')).dashboard(target, flags)),
    );

  program
    .command('init')
    .description('print a config written from what a target publishes')
    .argument('<target>', 'a target, a saved payload, or - for standard input')
    .option('-c, --config <file>', 'print only the rules that this config lacks')
    .option('--source <dir>', "take types and descriptions from the service's Go source")
    .option('--watch <duration>', 'take samples for that long, such as 5m, to see which values fall')
    .action(async (target: string, flags: InitFlags) =>
      finish(await (await import('../tools/init/command.ts')).init(target, flags)),
    );

  program
    .command('preset')
    .description("print a preset's rules to start from, or list the presets")
    .argument('[name]')
    .action(async (name: string | undefined) => finish(await preset(name)));

  program
    .command('top')
    .description('watch targets live in the terminal')
    .argument('[target...]', 'targets, whose ports may be lists and ranges, such as 8080-8083,9000')
    .option(...CONFIG)
    .option(...PRESET)
    .option('--vars <paths>', 'what to show, such as hits.*,mem:cache.size,duration:latency', collect)
    .option('-i, --interval <seconds>', 'time between scrapes', '1')
    .action(async (targets: string[], flags: TopFlags) =>
      finish(await (await import('../tools/top/command.ts')).top(targets, flags)),
    );

  program
    .command('status')
    .description('ask a running agent for its targets and exporters')
    .argument('[address]', 'its status server (default: as in the config, else localhost:8095)')
    .option(...CONFIG)
    .action(async (address: string | undefined, flags: StatusFlags) =>
      finish(await (await import('./status.ts')).status(address, flags)),
    );

  program
    .command('convert')
    .description("print a Collector's, Datadog's, netdata's or expipe's config as an agent config")
    .argument('<file>')
    .action(async (file: string) => finish(await (await import('../tools/convert/command.ts')).convert(file)));

  program
    .command('licenses')
    .description('print the notices of the code that is bundled')
    .action(() => system.stdout(shippedText('#licenses')));
  return program;
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  // The program that reads the output has closed it, as `head` does.
  if (codeOf(error) === 'EPIPE') return 0;
  system.stderr(`${error instanceof ConfigError ? error.message : `error: ${printable(causeOf(error))}`}\n`);
  return error instanceof UsageError ? 2 : 1;
}

/** Runs the command that the arguments name, and returns its exit code. */
export async function execute(args: readonly string[]): Promise<number> {
  let exitCode = 0;
  const program = createProgram((code) => (exitCode = code));
  return program.parseAsync(args, { from: 'user' }).then(() => exitCode, report);
}
