import type { ExporterReport } from '../delivery/report.ts';
import { createClient } from '../http/client.ts';
import { addressOf } from '../http/url.ts';
import { createLogger } from '../runtime/log.ts';
import { system } from '../runtime/process.ts';
import type { ProblemReport } from '../status/problems.ts';
import type { FleetRulesReport, TargetReport } from '../targets/report.ts';
import { causeOf } from '../text/errors.ts';
import { targetText } from '../text/labels.ts';
import { printable } from '../text/printable.ts';
import { table } from '../text/table.ts';
import { configFile, load } from '../commands/config-file.ts';
import { rulesTable, untakenTable } from './rule-tables.ts';
import { parseTarget } from '../commands/targets.ts';

export interface StatusFlags {
  config?: string;
}

function configuredAddress(named: string | undefined): { host: string; port: number } {
  try {
    const config = load(
      configFile(named, false),
      createLogger(() => {}),
    );
    const host = config.internalStatusHost.replace(/^(|0\.0\.0\.0|::)$/, 'localhost');
    return { host, port: config.internalStatusPort };
  } catch (error) {
    // The default file may need variables that are set only in the running agent's environment.
    if (named !== undefined) throw error;
    return { host: 'localhost', port: 8095 };
  }
}

interface Answers {
  readonly targets: TargetReport[];
  readonly exporters: ExporterReport[];
  readonly rules: FleetRulesReport;
  readonly problems: ProblemReport[];
}

async function ask(origin: string): Promise<Answers> {
  const client = createClient(new URL(origin), {}, { timeoutMillis: 5000, maxBytes: 2 ** 28 });
  async function list<Report>(name: string): Promise<Report[]> {
    const { status, body } = await client.request({ method: 'GET', path: `/debug/vars/${name}` });
    const text = body.bytes().toString();
    if (status !== 200 || !/^\[[{\]]/.test(text)) throw new Error('something else is listening there');
    return JSON.parse(text) as Report[];
  }
  /** Reads a route that an agent of an earlier version lacks. */
  async function optional<Report>(path: string, otherwise: Report): Promise<Report> {
    const { status, body } = await client.request({ method: 'GET', path });
    return status === 200 ? (JSON.parse(body.bytes().toString()) as Report) : otherwise;
  }
  try {
    return {
      targets: await list('targets'),
      exporters: await list('exporters'),
      rules: await optional('/rules', { groups: [], moreTargets: 0 }),
      problems: await optional('/debug/vars/problems', []),
    };
  } catch (error) {
    throw new Error(`no agent answers at ${origin}: ${causeOf(error)}. Give its address, or its file with -c`, {
      cause: error,
    });
  } finally {
    client.close();
  }
}

function problemsText(problems: readonly ProblemReport[]): string[] {
  const lines = problems.map(
    ({ subject, cause, fix }) => `${printable(`${subject}: ${cause}`)}\n  ${printable(fix)}\n`,
  );
  return lines.length > 0 ? [`PROBLEMS\n${lines.join('')}`] : [];
}

function rulesText({ groups, moreTargets }: FleetRulesReport, origin: string): string[] {
  const sections = groups.map((group) => {
    const others =
      group.targets > 1
        ? `, as ${group.targets > 2 ? 'do' : 'does'} ${group.targets - 1} more with the same rules and keys`
        : '';
    const heading = printable(`${targetText(group.url, group.name)} has ${group.standard} standard series${others}`);
    return `${heading}\n${rulesTable(group)}${untakenTable(group)}`;
  });
  return moreTargets > 0
    ? [...sections, `The rules of ${moreTargets} more targets are shown at ${origin}/\n`]
    : sections;
}

export async function status(address: string | undefined, flags: StatusFlags): Promise<number> {
  const { host, port } = address === undefined ? configuredAddress(flags.config) : parseTarget(address);
  const origin = `http://${addressOf(host, port)}`;
  const { targets, exporters, rules, problems } = await ask(origin);
  const targetRows = targets.map(
    ({ name, url, application = '', state, samples, durationSeconds, lastError = '', advice }) => {
      const duration = `${(durationSeconds * 1000).toFixed(1)} ms`;
      return [
        targetText(url, name),
        application,
        state,
        String(samples),
        duration,
        lastError,
        advice ? `! ${advice}` : '',
      ];
    },
  );
  const exporterRows = exporters.map(({ name, type, state, sent, retried, dropped, queued, lastError = '' }) => {
    return [name, type, state, ...[sent, retried, dropped, queued].map(String), lastError];
  });
  const tables = [
    ...problemsText(problems),
    table([['TARGET', 'APPLICATION', 'STATE', 'SAMPLES', 'DURATION', 'LAST ERROR', 'ADVICE'], ...targetRows]),
    table([['EXPORTER', 'TYPE', 'STATE', 'SENT', 'RETRIED', 'DROPPED', 'QUEUED', 'LAST ERROR'], ...exporterRows]),
    ...rulesText(rules, origin),
  ];
  await system.stdout(tables.join('\n'));
  return 0;
}
