// Notes on the differences from Datadog's check that show only with some payloads.
import { compileItem } from '../../../filters/match.ts';
import { RESERVED_NAMES } from '../../../model/index.ts';
import type { Section } from '../section.ts';
import { type MetricEntry, hasPattern, nameOf, pathOf } from './entries.ts';

const DATADOG_LIMIT = 350;

const isNameFixed = (entry: MetricEntry): boolean => !nameOf(entry).includes('*');

function mayShareName(a: MetricEntry, b: MetricEntry): boolean {
  if (isNameFixed(a) && isNameFixed(b)) return nameOf(a) === nameOf(b);
  if (a.isAliased || b.isAliased) {
    const [aliased, other] = a.isAliased ? [a, b] : [b, a];
    return compileItem(nameOf(other)).matches(aliased.name);
  }
  return (
    a.name === b.name &&
    a.segments.length === b.segments.length &&
    a.segments.every(({ key, matches }, index) => {
      const other = b.segments[index];
      return key === undefined ? other?.key === undefined || matches(other.key) : other?.matches(key);
    })
  );
}

function noteTypes(entry: MetricEntry, earlier: readonly MetricEntry[]): void {
  const conflicts = earlier.filter((other) => other.type !== entry.type && mayShareName(entry, other));
  const names = new Set(conflicts.map((other) => nameOf(isNameFixed(other) ? other : entry)));
  if (names.size === 0) return;
  const outcome =
    "A name has one type here, so only the earlier entry's series are sent. Give this entry its own alias.";
  entry.source?.note(`can give ${[...names].join(', ')}, which an earlier entry gives with another type. ${outcome}`);
}

function noteArguments({ segments: [first, second, third], source }: MetricEntry): void {
  const indexes = Array.from({ length: 99 }, (_, index) => String(index + 1));
  if (first?.matches('cmdline') && !third && indexes.some((index) => second?.matches(index)))
    source?.note('can match numbers in cmdline, which the agent never reads. Publish any that you chart as variables.');
}

function noteReservedName({ name, source }: MetricEntry): void {
  if (RESERVED_NAMES.includes(name) || name === 'memstats.gc_pause')
    source?.note(`has the alias ${name}, which is one of the agent's own metrics. Choose another alias.`);
}

export function noteRisks(instance: Section, entries: readonly MetricEntry[]): void {
  for (const [index, entry] of entries.entries()) {
    noteTypes(entry, entries.slice(0, index));
    noteArguments(entry);
    noteReservedName(entry);
  }
  const [metrics, limit] = [instance.get('metrics'), instance.get('max_returned_metrics')];
  const hasAnyPattern = entries.some(hasPattern);
  const most = limit.text ?? DATADOG_LIMIT;
  if (hasAnyPattern || !(entries.length <= Number(most))) {
    const outcome = 'The agent sends them all. To limit them, set maxSamples.';
    (limit.exists ? limit : metrics).note(`gave at most ${most} series in Datadog, and more may match. ${outcome}`);
  }
  const named = entries.filter(({ isAliased }) => !isAliased);
  if (
    hasAnyPattern ||
    new Set(named.map(nameOf)).size < new Set(named.map((entry) => entry.name + pathOf(entry))).size
  ) {
    const outcome =
      'Datadog was sent both values, but the agent keeps the first and logs a warning. Run check --probe to see whether this happens.';
    metrics.note(`can give the same name to two keys, such as Hits and hits. ${outcome}`);
  }
}
