// `test` applies a monitor's rules to saved payloads, and compares the series with the expected ones.
import { existsSync, writeFileSync } from 'node:fs';
import { stagesOf } from '../../config/schema.ts';
import type { MonitorConfig } from '../../discovery/options.ts';
import { Body } from '../../http/body.ts';
import { createLogger, type Log, type Logger } from '../../runtime/log.ts';
import type { Coverage, Scrape } from '../../model/index.ts';
import { readText } from '../../options/encoding.ts';
import { isFile } from '../../options/glob.ts';
import { system } from '../../runtime/process.ts';
import { type Plan, planFor } from '../../targets/plan.ts';
import { createTarget, ServiceState } from '../../targets/target.ts';
import { causeOf } from '../../text/errors.ts';
import { ruleText } from '../../text/labels.ts';
import { printable } from '../../text/printable.ts';
import { configFile, load, withPresets } from '../../commands/config-file.ts';
import { SAVED_HOST, savedPayload } from '../../commands/saved-payload.ts';
import type { SourceFlags } from '../../commands/scrape-once.ts';
import { linesOf } from './lines.ts';
import { offline } from './offline.ts';

export interface TestFlags extends SourceFlags {
  monitor?: string;
  naming?: 'prometheus';
  update?: boolean;
}

function planOf({ config: named, preset: presets, monitor }: TestFlags, log: Logger): Plan {
  const file = configFile(named, presets !== undefined && monitor === undefined);
  const additions = { monitors: file ? [] : [{ type: 'expvar', host: SAVED_HOST, port: 1 }] };
  const loaded = load(file, log, { additions, presets, prune: (root) => offline(root, monitor) });
  const config = withPresets(loaded, log);
  return planFor(stagesOf(config).fleet, config.monitors[0] as MonitorConfig);
}

/** An empty payload comes first, so that every count is new. Deltas and `fromZero` totals would otherwise all be 0. */
async function scrapeSaved(plan: Plan, file: string, log: Log): Promise<{ scrape: Scrape; coverage: Coverage }> {
  const fetcher = isFile(file) && savedPayload(file);
  if (!fetcher) throw new Error(`${file} is not a file. Save a payload there, for example with curl`);
  const [state, empty] = [new ServiceState(), Body.of(Buffer.from('{}'))];
  const silent = createLogger(() => {});
  await createTarget(plan, silent, { state, fetcher: { ...fetcher, fetch: () => Promise.resolve(empty) } }).scrape();
  const target = createTarget(plan, { ...log, error: silent.error }, { state, fetcher });
  const [scrape, coverage] = [await target.scrape(), target.coverage()];
  if (!coverage) throw new Error(`${file} is not a payload: ${target.status.lastError}`);
  return { scrape, coverage };
}

/** Returns the lines to print if the series differ from the expected ones. */
function differences(file: string, actual: readonly string[]): string[] {
  if (!existsSync(file)) return [`${file} is missing. Run the command with --update, and read what it writes`];
  const expected = readText(file)
    .split(/\r\n?|\n/)
    .map((line) => line.trimEnd())
    .filter(Boolean);
  const onlyIn = (lines: readonly string[], others: Set<string>): string[] => lines.filter((line) => !others.has(line));
  const changes = [
    ...onlyIn(expected, new Set(actual)).map((line) => ({ sign: '-', line })),
    ...onlyIn(actual, new Set(expected)).map((line) => ({ sign: '+', line })),
  ];
  // The two versions of a series stay together, with the expected one first. `hits{a="b"} gauge 5` gives `hits{a="b"}`.
  const seriesOf = (line: string): string => /^[^ {]*(\{.*"\})?/.exec(line)?.[0] ?? '';
  changes.sort((a, b) => (seriesOf(a.line) < seriesOf(b.line) ? -1 : Number(seriesOf(a.line) > seriesOf(b.line))));
  const heading = `the series differ from ${file}, where - is expected and + is found. If that is right, use --update`;
  return changes.length > 0 ? [heading, ...changes.map(({ sign, line }) => `${sign} ${line}`)] : [];
}

/** A rule passes if it finds something in any payload, since a key may appear only after its first use. */
function unmatchedIn(coverages: readonly Coverage[]): string[] {
  const [{ layout, review }] = coverages as [Coverage];
  const unmatched = layout.rules.filter((_, index) => coverages.every((one) => one.layout.rules[index]?.isUnmatched));
  const silentPresets = new Set(layout.rules.flatMap(({ preset }) => preset ?? []));
  for (const { preset = '', matches, isUnmatched } of coverages.flatMap((one) => one.layout.rules))
    if (matches > 0 || isUnmatched) silentPresets.delete(preset);
  return [
    ...unmatched.map((rule) => `${ruleText(rule)} finds nothing: ${review.reasons.get(rule.id)}`),
    ...Array.from(
      silentPresets,
      (name) => `the preset ${name} finds nothing. Check that the payload is of that service`,
    ),
  ];
}

export async function test(files: readonly string[], flags: TestFlags): Promise<number> {
  const log = createLogger(system.stderr);
  const plan = planOf(flags, log);
  const coverages: Coverage[] = [];
  let failures = 0;
  async function report(subject: string, problems: readonly string[], success = ''): Promise<void> {
    failures += problems.length;
    const lines = problems.length > 0 ? [`FAIL ${subject}`, ...problems.map((line) => `  ${line}`)] : [success];
    await system.stdout(
      lines
        .filter(Boolean)
        .map((line) => `${printable(line)}\n`)
        .join(''),
    );
  }
  for (const file of files) {
    try {
      const { scrape, coverage } = await scrapeSaved(plan, file, log);
      const [lines, expected] = [linesOf(scrape, flags.naming), `${file}.expected`];
      coverages.push(coverage);
      if (flags.update) writeFileSync(expected, lines.map((line) => `${line}\n`).join(''));
      await report(
        file,
        differences(expected, lines),
        `${flags.update ? 'wrote' : 'ok'} ${expected}, with ${lines.length} series`,
      );
    } catch (error) {
      await report(file, [causeOf(error)]);
    }
  }
  if (coverages.length > 0) await report('rules', unmatchedIn(coverages));
  return failures > 0 ? 1 : 0;
}
