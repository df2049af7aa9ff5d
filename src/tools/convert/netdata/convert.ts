// Converts netdata's go_expvar.conf. Each job becomes a monitor.
import { ConfigError, type Problem } from '../../../options/problems.ts';
import { type YamlNode, repeatedKeysIn } from '../../../options/yaml.ts';
import { filled, MADE_FROM, type Options, Section } from '../section.ts';
import { rulesOf } from './charts.ts';
import { connectionOf } from './connection.ts';
import { isOn, valueOf, withScalarsAsJson, wordsOf } from './values.ts';

const MEMSTATS =
  "now gives the standard memstats.* metrics, which are more than netdata's, and in bytes instead of KiB. For live objects, subtract memstats.frees from memstats.mallocs. For the average pause, use the histogram memstats.gc_pause, in seconds.";

function adviceFor(key: string): string | undefined {
  if (['priority', 'chart_cleanup'].includes(key)) return "is for netdata's dashboard.";
  if (['penalty', 'autodetection_retry'].includes(key))
    return 'is not needed. The agent tries again at every interval.';
  if (['method', 'body'].includes(key)) return 'has no counterpart. The agent always sends a GET without a body.';
  return key.startsWith('proxy_') ? 'has no counterpart. The agent never scrapes through a proxy.' : undefined;
}

function secondsOf(section: Section): number | undefined {
  const value = valueOf(section);
  if (typeof value === 'number' && value > 0) return value;
  return section.dropWithNote('is not a plain number above 0. Set the seconds yourself.');
}

function timingOf(job: Section, sharedInterval: number): Options {
  const intervalSeconds = Math.max(1, Math.trunc(secondsOf(job.get('update_every')) ?? sharedInterval));
  const timeout = secondsOf(job.get('timeout')) ?? 1;
  if (timeout > intervalSeconds)
    job.get('timeout').note('is now no longer than the interval. Raise intervalSeconds if the service is slow.');
  return { intervalSeconds, timeoutSeconds: Math.min(timeout, intervalSeconds) };
}

function monitorFor(job: Section, name: string, sharedInterval: number): Options | undefined {
  job.adviseOnLeftovers(adviceFor);
  const address = wordsOf(job.get('url'));
  if (!address) return job.dropWithNote('has no url, so netdata did not run it either.');
  const hasMemstats = isOn(job.get('collect_memstats'));
  const rules = rulesOf(job.get('extra_charts'), hasMemstats);
  if (!hasMemstats && rules.length === 0)
    return job.dropWithNote('has neither collect_memstats nor a usable line, so netdata collected nothing either.');
  if (hasMemstats) job.get('collect_memstats').note(MEMSTATS);
  return {
    [MADE_FROM]: job.node,
    type: 'expvar',
    name,
    ...connectionOf(job, address),
    ...timingOf(job, sharedInterval),
    extraDimensions: { job_name: name },
    ...(hasMemstats ? { gcPauses: true } : { datapointsToExclude: [{ metricNames: ['memstats.*'] }] }),
    metrics: filled(rules),
  };
}

export function convertNetdata(node: YamlNode, notes: Problem[]): Options {
  // netdata takes the last value of a repeated key, and the parser has kept only the first.
  const repeated = repeatedKeysIn(node);
  if (repeated.length > 0) throw new ConfigError(repeated);
  const root = new Section(withScalarsAsJson(node), notes, 'go_expvar');
  root.adviseOnLeftovers((key) => adviceFor(key) ?? 'is outside every job, where netdata ignored it too.');
  const keys = node.kind === 'map' ? root.keys.filter((key) => node.entries.get(key)?.node.kind === 'map') : [];
  const jobs = keys.length > 0 ? keys.map((key) => root.get(key)) : [root];
  const sharedInterval = (keys.length > 0 ? secondsOf(root.get('update_every')) : undefined) ?? 1;

  const monitors = new Map<string, Options>();
  for (const job of jobs) {
    const name = (wordsOf(job.get('name')) ?? job.name).replace(/\s+/g, '_');
    const monitor = monitors.has(name)
      ? job.dropWithNote(
          "has an earlier job's name, so netdata ran it only if that job failed. Rename it to keep both.",
        )
      : monitorFor(job, name, sharedInterval);
    if (monitor) monitors.set(name, monitor);
  }
  root.noteLeftovers();
  if (monitors.size === 0) root.fail('has no job that collects anything. Give a job a url and collect_memstats: true.');
  root.note(
    "now sends over OTLP to localhost:4318, and not to netdata: see docs/back-ends.md. A job's name is the dimension job_name, and expvar.* metrics describe each scrape.",
  );
  root.note(
    'now loses only the value that it cannot read. netdata lost the whole scrape over one such value, or if the payload had no memstats.',
  );
  return { monitors: [...monitors.values()] };
}
