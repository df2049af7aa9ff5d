// Turns the payloads of one target into readings.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { LARGE_BYTES, Body } from '../../src/http/body.ts';
import { memoData } from '../../src/memo.ts';
import type { Monitor, Note, Reading, Sample, Series } from '../../src/model.ts';
import { bySizeSet } from './memstats/fields.ts';
import { memstatsReader } from './memstats/namings.ts';
import { pauseReader, type PauseReader } from './memstats/pauses.ts';
import { hasRestarted, type Lifetime, lifetimeOf } from './memstats/restart.ts';
import { ruleNotes } from './notes.ts';
import type { ExpvarOptions } from './options.ts';
import type { Fetcher } from './payload/fetcher.ts';
import { isObject, type JsonObject } from './payload/json.ts';
import { readPayload, type Pause, readInPieces } from './payload/read.ts';
import { presetRules } from './presets/index.ts';
import type { Outcome } from './rules/collector.ts';
import { isUnmatched } from './rules/explain.ts';
import type { RuleOptions } from './rules/options.ts';
import { RuleSet } from './rules/rule-set.ts';
import { compileRule } from './rules/rule.ts';

// Targets share the rules that they have in common.
const compiled = memoData((options: RuleOptions) => compileRule(options));

/** The file name of the program, from a Unix or a Windows path. */
export function applicationName({ cmdline }: JsonObject): string | undefined {
  const program = Array.isArray(cmdline) ? cmdline[0] : undefined;
  if (typeof program !== 'string') return undefined;
  return program.slice(Math.max(program.lastIndexOf('/'), program.lastIndexOf('\\')) + 1).toWellFormed() || undefined;
}

/** What the monitor has to know of the filters that come after it. */
export interface Filters {
  /** Picks enhanced metrics by name, when `enhancedMetrics` is off. */
  wants(enhancedName: string): boolean;
  /** Whether a series of this service will be exported. */
  keeps(series: Series, service: string | undefined): boolean;
}

/** A reading, with where its samples came from. */
export interface Details extends Reading {
  readonly payload: JsonObject;
  readonly outcomes: readonly Outcome[];
}

/** What is known of a process from its earlier payloads. It can be handed to a reader with other options. */
export interface History {
  lifetime?: Lifetime;
  readPauses?: PauseReader;
  rules?: RuleSet;
}

export function createReader(
  options: ExpvarOptions,
  filters: Filters,
  history: History = {},
  pause: Pause = nextTurn,
): (body: Buffer) => Promise<Details> {
  const rules = [...options.metrics.map(compiled), ...presetRules(options.presets ?? [])];
  const isWanted = (name: string): boolean => options.enhancedMetrics || filters.wants(name);
  const needs = {
    rings: bySizeSet.some(({ series }) => isWanted(series.metric.name)) || rules.some(({ needs }) => needs.rings),
    digits: rules.some(({ needs }) => needs.digits),
  };
  const readMemstats = memstatsReader(options.memstatsNames, isWanted);
  const readPauses = (history.readPauses = options.gcPauses ? (history.readPauses ?? pauseReader()) : undefined);
  const notesOn = rules.length > 0 ? ruleNotes(options) : undefined;

  // The filters' verdicts hold for one name of the service.
  let known: { service?: string; rules: RuleSet; standard: number; room: number } | undefined;

  function applyRules(
    payload: JsonObject,
    service: string | undefined,
    standard: Sample[],
    restarted: boolean,
  ): Promise<Outcome[]> {
    const keeps = (series: Series): boolean => filters.keeps(series, service);
    if (!known || known.service !== service) {
      history.rules = new RuleSet(rules, keeps, options.maxSamples, known ? undefined : history.rules);
      known = { service, rules: history.rules, standard: 0, room: options.maxSamples };
    }
    if (known.standard !== standard.length) {
      known.standard = standard.length;
      known.room = options.maxSamples - standard.filter(({ series }) => keeps(series)).length;
    }
    return known.rules.apply(payload, known.room, restarted, pause);
  }

  return async (body) => {
    const payload = body.length > LARGE_BYTES ? await readInPieces(body, needs, pause) : readPayload(body, needs);
    const service = applicationName(payload);
    const stats = isObject(payload.memstats) ? payload.memstats : undefined;
    const samples = stats ? readMemstats(stats) : [];
    let restarted = false;
    if (stats) {
      const now = lifetimeOf(stats);
      restarted = history.lifetime !== undefined && hasRestarted(history.lifetime, now, stats);
      history.lifetime = now;
    }

    const notes: Note[] = [];
    if (stats && readPauses) samples.push(...readPauses(stats, restarted, notes));
    const outcomes = notesOn ? await applyRules(payload, service, samples, restarted) : [];
    for (const outcome of outcomes) for (const sample of outcome.samples) samples.push(sample);
    if (notesOn) notes.push(...notesOn(outcomes, payload, body));
    const unmatched = outcomes.filter(isUnmatched).map(({ rule }) => rule.options.JSONPath);
    return { service, restarted, samples, notes, unmatched, payload, outcomes };
  };
}

export function createMonitor(options: ExpvarOptions, fetcher: Fetcher, filters: Filters, history: History): Monitor {
  let isClosed = false;
  const read = createReader(options, filters, history, async () => {
    await nextTurn();
    if (isClosed) throw new Error('cancelled');
  });
  const readInto = (body: Body, take: (reading: Reading) => void): Promise<void> => read(body.bytes()).then(take);
  return {
    url: fetcher.url,
    async read(take) {
      const body = new Body(true);
      try {
        await readInto(await fetcher.fetch(body), take);
      } finally {
        body.clear();
      }
    },
    close() {
      isClosed = true;
      fetcher.close();
    },
  };
}
