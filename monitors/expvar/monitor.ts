// Turns the payloads of one target into readings.
import { memo } from '../../src/memo.ts';
import type { Monitor, Note, Reading, Sample } from '../../src/model.ts';
import { bySizeSet } from './memstats/fields.ts';
import { memstatsReader } from './memstats/namings.ts';
import { pauseReader } from './memstats/pauses.ts';
import { hasRestarted, type Lifetime, lifetimeOf } from './memstats/restart.ts';
import type { ExpvarOptions } from './options.ts';
import type { Fetcher } from './payload/fetcher.ts';
import { isObject, type JsonObject } from './payload/json.ts';
import { compileRule, type Rule } from './rules/rule.ts';
import { MAX_DEPTH } from './rules/walk.ts';

// Targets that come from one monitor share its compiled rules.
const compiled = memo(compileRule);

/** The file name of the program, from a Unix or a Windows path. */
export function applicationName({ cmdline }: JsonObject): string | undefined {
  const program = Array.isArray(cmdline) ? cmdline[0] : undefined;
  if (typeof program !== 'string') return undefined;
  return program.slice(Math.max(program.lastIndexOf('/'), program.lastIndexOf('\\')) + 1).toWellFormed() || undefined;
}

export interface Reader {
  /** It reads more of the arrays in memstats than parseSkippingRings keeps. */
  readonly needsWhole: boolean;
  read(payload: JsonObject): Reading;
}

/** `wants` picks enhanced metrics by name when `enhancedMetrics` is off. */
export function createReader(options: ExpvarOptions, wants: (name: string) => boolean): Reader {
  const rules = options.metrics.map(compiled);
  const isWanted = (name: string): boolean => options.enhancedMetrics || wants(name);
  const readMemstats = memstatsReader(options.memstatsNames, isWanted);
  const readPauses = options.gcPauses ? pauseReader() : undefined;
  const explained = new Set<Rule>();
  let lifetime: Lifetime | undefined;

  function applyRule(rule: Rule, payload: JsonObject, samples: Sample[], notes: Note[]): void {
    const note = (kind: string, message: string): number =>
      notes.push({ key: `${kind} ${rule.path}`, message: `JSONPath "${rule.path}" ${message}` });
    const { samples: found, dropped, tooDeep } = rule.apply(payload, options.maxSamples - samples.length);
    for (const sample of found) samples.push(sample);
    if (dropped > 0) {
      note('limit', `lost ${dropped} samples to the limit of ${options.maxSamples}. Narrow it or raise maxSamples`);
    }
    if (tooDeep > 0) note('depth', `skipped ${tooDeep} values nested deeper than the limit of ${MAX_DEPTH} levels`);
    if (found.length + dropped + tooDeep === 0 && !explained.has(rule)) {
      explained.add(rule);
      note('empty', `matched nothing: ${rule.explain(payload)}`);
    }
  }

  function read(payload: JsonObject): Reading {
    const stats = isObject(payload.memstats) ? payload.memstats : undefined;
    let restarted = false;
    if (stats) {
      const now = lifetimeOf(stats);
      restarted = lifetime !== undefined && hasRestarted(lifetime, now, stats);
      lifetime = now;
    }

    const samples = stats ? readMemstats(stats) : [];
    const notes: Note[] = [];
    if (stats && readPauses) samples.push(...readPauses(stats, restarted, notes));
    for (const rule of rules) applyRule(rule, payload, samples, notes);
    return { service: applicationName(payload), restarted, samples, notes };
  }

  const needsSizes = bySizeSet.some(({ series }) => isWanted(series.metric.name));
  return { needsWhole: needsSizes || rules.some(({ mayReadMemstats }) => mayReadMemstats), read };
}

export function createMonitor(
  options: ExpvarOptions,
  fetcher: Fetcher,
  wants: (enhancedName: string) => boolean,
): Monitor {
  const reader = createReader(options, wants);
  return {
    url: fetcher.url,
    read: async () => reader.read(await fetcher.fetch(reader.needsWhole)),
    close: () => fetcher.close(),
  };
}
