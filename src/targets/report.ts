// What the status server says about a target.
import { memo } from '../collections/memo.ts';
import type { Dimensions, Metric } from '../model/index.ts';
import type { Member } from './fleet.ts';
import { adviceInBrief, reportRules, rulesByRow, type RulesReport } from './rule-report.ts';
import type { Target, TargetStatus } from './target.ts';

export interface TargetReport extends TargetStatus {
  readonly id: string;
  /** The name of its monitor. */
  readonly name?: string;
  readonly url: string;
  readonly instance: string;
  readonly application?: string;
  /** The name of its pod, if it was discovered in Kubernetes. */
  readonly pod?: string;
  readonly lastScrape?: string;
  readonly intervalSeconds: number;
  readonly missedScrapes: number;
  /** The first piece of advice about the target's rules. */
  readonly advice?: string;
}

function adviceOn(target: Target): string | undefined {
  const coverage = target.coverage();
  return coverage && adviceInBrief(coverage, target.state.falls.advice);
}

export function reportTarget({ plan, target, missed }: Member): TargetReport {
  const latest = target.latest();
  return {
    id: target.id,
    name: plan.monitor.name,
    url: target.url,
    instance: plan.instance,
    application: latest?.source.service,
    pod: plan.attributes?.['k8s.pod.name'],
    ...target.status,
    lastScrape: latest && new Date(latest.time).toISOString(),
    intervalSeconds: plan.monitor.intervalSeconds,
    missedScrapes: missed,
    advice: plan.problem ?? adviceOn(target),
  };
}

export interface SampleReport extends Pick<Metric, 'type' | 'unit' | 'description'> {
  readonly metric: string;
  /** Excludes the dimensions that all of the target's series have. */
  readonly dimensions: Dimensions;
  readonly value: number;
  /** The sum of a histogram. */
  readonly sum?: number;
  /** The rule that produced the sample. Undefined for a standard metric. */
  readonly rule?: string;
}

export interface SamplesReport {
  /** Absent before the first scrape. */
  readonly time?: number;
  readonly failed?: boolean;
  readonly restarts: number;
  readonly dimensions?: Dimensions;
  readonly samples: readonly SampleReport[];
  /** The coverage of the latest good scrape. Absent until a scrape has succeeded. */
  readonly coverage?: RulesReport;
}

export function reportSamples({ target }: Member): SamplesReport {
  const { time, failed, source, samples = [] } = target.latest() ?? {};
  const layout = target.coverage()?.layout;
  const rules = layout && !failed ? rulesByRow(layout) : [];
  const reports = Array.from(samples, ({ series, value, histogram }, row) => {
    const { name: metric, type, unit, description } = series.metric;
    const { dimensions } = series;
    return { metric, type, unit, description, dimensions, value, sum: histogram?.sum, rule: rules[row] };
  });
  return {
    time,
    failed,
    restarts: target.status.restarts,
    dimensions: source?.dimensions,
    samples: reports,
    coverage: rulesOf(target),
  };
}

function rulesOf(target: Target): RulesReport | undefined {
  const [coverage, latest] = [target.coverage(), target.latest()];
  if (!coverage || !latest) return undefined;
  const valueAt = (row: number): number | undefined => (latest.failed ? undefined : latest.samples.values[row]);
  return reportRules(coverage, target.state.falls.advice, valueAt);
}

export interface FleetRulesReport {
  /**
   * Each group covers `targets` targets with the same rules, keys and advice. Its values come from the target at `url`.
   */
  readonly groups: readonly (RulesReport & {
    readonly name?: string;
    readonly url: string;
    readonly targets: number;
  })[];
  /** How many targets are in the groups that were left out. */
  readonly moreTargets: number;
}

const MAX_GROUPS = 50;

/** The groups that have advice come first. */
export function reportFleetRules(members: readonly Member[]): FleetRulesReport {
  let objects = 0;
  const idOf = memo<object, number>(() => objects++);
  const groups = new Map<string, { first: Member; targets: number; hasAdvice: boolean }>();
  for (const member of members) {
    const { target } = member;
    const coverage = target.coverage();
    if (!coverage) continue;
    const key = [
      idOf(coverage.layout),
      idOf(coverage.review),
      ...[...(target.state.falls.advice?.keys() ?? [])].sort(),
    ].join();
    const group = groups.get(key) ?? { first: member, targets: 0, hasAdvice: adviceOn(target) !== undefined };
    group.targets++;
    groups.set(key, group);
  }
  const sorted = [...groups.values()].sort((a, b) => Number(b.hasAdvice) - Number(a.hasAdvice));
  return {
    groups: sorted.slice(0, MAX_GROUPS).map(({ first: { plan, target }, targets }) => ({
      name: plan.monitor.name,
      url: target.url,
      targets,
      ...(rulesOf(target) as RulesReport),
    })),
    moreTargets: sorted.slice(MAX_GROUPS).reduce((sum, { targets }) => sum + targets, 0),
  };
}
