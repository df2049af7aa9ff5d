// Converts the extra_charts of one job into rules.
import type { Options, Section } from '../section.ts';
import { pathsFor } from './paths.ts';
import { captionOf, integerOf, valueOf, wordsOf } from './values.ts';

interface Line {
  readonly source: Section;
  readonly id: string;
  readonly isFloat: boolean;
  readonly paths: readonly string[];
}

interface Chart {
  readonly source: Section;
  readonly id: string;
  readonly lines: readonly Line[];
}

const ALGORITHMS = ['absolute', 'incremental', 'percentage-of-absolute-row', 'percentage-of-incremental-row'];
const MEMSTATS_IDS = /^memstats_(heap_alloc|(heap|stack|mspan|mcache)_inuse|sys|live_objects|gc_pauses)$/;
const MEMSTATS_CHARTS = /^memstats_(heap|stack|mspan|mcache|sys|live_objects|gc_pauses)$/;

function listIn(section: Section): Section[] {
  if (!section.isMap) return section.items();
  if (section.keys.length > 0) section.fail('is not a list, so netdata refused the job. Start each entry with "- ".');
  return [];
}

function lineOf(source: Section): Line | undefined {
  const keySource = source.get('expvar_key');
  const [key, type, id] = [keySource, source.get('expvar_type'), source.get('id')].map(wordsOf);
  if (!key || !id || (type !== 'int' && type !== 'float'))
    return source.dropWithNote(
      'has a line that netdata skipped too. A line needs an expvar_key, an id, and an expvar_type of int or float.',
    );
  if (typeof valueOf(keySource) !== 'string')
    keySource.note('is not text without quotes, so netdata never found it. It is now read.');
  return { source, id, isFloat: type === 'float', paths: pathsFor(keySource, key) };
}

function chartOf(source: Section): Chart | undefined {
  const [id, lines] = [wordsOf(source.get('id')), listIn(source.get('lines'))];
  if (!id || lines.length === 0)
    return source.dropWithNote('has a chart that netdata skipped too. A chart needs an id and lines.');
  return { source, id, lines: lines.flatMap((line) => lineOf(line) ?? []) };
}

function factorOf(section: Section, byDefault: number): number {
  if (!section.exists) return byDefault;
  const factor = integerOf(section);
  if (!factor) section.note('is 0 or not a plain integer, so netdata used 1, and so does the rule. Check its scale.');
  return factor || 1;
}

/** The type of the line's metric, and what netdata's chart multiplies the collected value by. */
function displayOf({ source, isFloat }: Line): { type: string; factor: number } {
  const [given, divisor] = [source.get('algorithm'), source.get('divisor')];
  const algorithm = wordsOf(given) ?? 'absolute';
  const isKnown = ALGORITHMS.includes(algorithm);
  const type = isKnown && algorithm.includes('incremental') ? 'cumulative' : 'gauge';
  const factor = factorOf(source.get('multiplier'), 1) / factorOf(divisor, isFloat ? 100 : 1);

  if (!isKnown) given.note('is unknown to netdata, which used absolute. The metric is a gauge.');
  else if (algorithm === 'incremental') given.note('gave a rate. The metric is the counter itself, so chart its rate.');
  else if (algorithm !== 'absolute')
    given.note("gave a share of the chart's total. The metric is the value itself, so work out the share in a query.");
  if (isFloat && divisor.exists && integerOf(divisor) !== 100)
    divisor.note(
      'divides 100 times the value, because that is what netdata collects for a float. The scale keeps that.',
    );
  if (type === 'gauge' || factor > 0) return { type, factor };
  source.note('has a counter that netdata drew below the axis. It is now positive, because a counter must rise.');
  return { type, factor: -factor };
}

/** netdata keeps one value for each id in a job: that of the last line whose key is in the payload. */
function rulesFor(line: Line, name: string, title: string | undefined, all: readonly Line[]): Options[] {
  const sharers = all.filter(({ id }) => id === line.id).reverse();
  if (sharers.length > 1)
    line.source
      .get('id')
      .note(
        `is on several lines, so netdata showed the last one's value for all. ${name} does too, so check its rules.`,
      );
  line.source.adviseOnLeftovers((key) => (key === 'hidden' ? 'is for a chart. The metric is sent anyway.' : undefined));
  const description = [title, captionOf(line.source.get('name'))].filter(Boolean).join(': ') || undefined;
  const { type, factor } = displayOf(line);
  return sharers.flatMap(({ paths, isFloat }) => {
    const exact = Number((factor * (isFloat ? 100 : 1)).toPrecision(15));
    const scale = exact === 1 ? undefined : exact;
    return paths.map((JSONPath) => ({
      JSONPath,
      type,
      name,
      scale,
      parse: 'decimal',
      expandArrays: false,
      description,
    }));
  });
}

function titleOf({ source }: Chart): string | undefined {
  const options = source.get('options');
  const title = captionOf(options.get('title'));
  const others = options.members().filter(({ name }) => name !== 'title');
  for (const option of others) option.dropSilently();
  if (others.length > 0) {
    const names = others.map(({ name }) => name).join(', ');
    options.note(`has ${names}, which are left out. Set them on your dashboard, and give the rules a unit in UCUM.`);
  }
  return title;
}

export function rulesOf(extraCharts: Section, hasMemstats: boolean): Options[] {
  const charts = listIn(extraCharts).flatMap((source) => chartOf(source) ?? []);
  const all = charts.flatMap(({ lines }) => lines);
  const names = new Set<string>();
  const rules = charts.flatMap((chart, index) => {
    if (charts.slice(index + 1).some(({ id }) => id === chart.id))
      return chart.source.dropWithNote('has a chart that netdata replaced with a later one of the same id.') ?? [];
    if (hasMemstats && (MEMSTATS_CHARTS.test(chart.id) || chart.lines.some(({ id }) => MEMSTATS_IDS.test(id))))
      chart.source.note("has an id that replaced one of netdata's own for memstats. Both metrics are now sent.");
    const title = titleOf(chart);
    return chart.lines.flatMap((line) => {
      const name = `go_expvar.${chart.id}.${line.id}`;
      if (names.has(name))
        return line.source.dropWithNote(`has a second line for ${name}. Give each line an id of its own.`) ?? [];
      names.add(name);
      return rulesFor(line, name, title, all);
    });
  });
  if (rules.length > 0)
    extraCharts.note(
      'now give metrics named go_expvar.CHART.LINE, from the ids. Values keep their fractions: netdata cut an int to a whole number, and a float to two decimals.',
    );
  if (all.some(({ paths }) => paths.length > 1))
    extraCharts.note(
      'has keys with dots, which may be flat or nested, so each has several rules. Delete the rules for which check --probe finds nothing.',
    );
  return rules;
}
