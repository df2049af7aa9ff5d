// The charts of the agent's health and of Go's runtime, which every service has.
import { type Chart, rate, select } from './charts.ts';

/** A chart, with the metrics that a target must have for it to show anything. */
export interface StandardChart extends Chart {
  readonly needs: readonly string[];
}

function chart(
  title: string,
  unit: string,
  description: string,
  needs: string[],
  ...exprs: [string, string?][]
): StandardChart {
  const queries = exprs.map(([expr, words]) => ({ expr, legend: words ? `{{instance}} ${words}` : '{{instance}}' }));
  return { title, unit, description, needs, queries };
}

const gaugeChart = (title: string, unit: string, description: string, name: string): StandardChart =>
  chart(title, unit, description, [name], [select(name)]);

const rateChart = (title: string, unit: string, description: string, name: string): StandardChart =>
  chart(title, unit, description, [name], [rate(name)]);

export const HEALTH: readonly StandardChart[] = [
  // A target that has never been up has no application name.
  chart(
    'Targets up',
    'none',
    '1 while the scrape succeeds.',
    ['expvar_up'],
    ['expvar_up{application_name=~"$application|", instance=~"$instance"}'],
  ),
  gaugeChart('Scrape duration', 's', 'The time that a scrape takes.', 'expvar_scrape_duration_seconds'),
  chart('Samples cut', 'short', 'Samples of a scrape that a limit cut.', [], [select('expvar_scrape_dropped')]),
];

export const AGENTS: readonly StandardChart[] = [
  chart('Targets', 'short', 'Targets of each agent. A gap shows a silent agent.', [], ['expvar_targets']),
  chart('Config valid', 'none', '0 while the config or a preset file is refused.', [], ['expvar_config_valid']),
  chart('Observers up', 'none', '0 while an observer has a problem.', [], ['expvar_observer_up', '{{observer}}']),
  chart(
    'Rules that find nothing',
    'short',
    'Targets in which a rule finds nothing.',
    [],
    ['expvar_rule_unmatched', '{{monitor}} {{rule}}'],
  ),
  chart(
    'Points queued',
    'short',
    'Points that wait in an exporter of the agent.',
    [],
    ['expvar_exporter_queued', '{{exporter}}'],
  ),
  chart(
    'Points dropped',
    'cps',
    'Points that were refused, or lost from a queue.',
    [],
    ['rate(expvar_exporter_dropped_total[$__rate_interval])', '{{exporter}}'],
  ),
];

const [ALLOCATED, GOAL] = ['memstats_heap_alloc_bytes', 'memstats_next_gc_bytes'];
const [OBTAINED, RELEASED] = ['memstats_sys_bytes', 'memstats_heap_released_bytes'];

export const RUNTIME: readonly StandardChart[] = [
  chart(
    'Heap',
    'bytes',
    'Allocated objects, and the size at which the next collection ends.',
    [ALLOCATED, GOAL],
    [select(ALLOCATED), 'allocated'],
    [select(GOAL), 'goal'],
  ),
  chart(
    'Memory held',
    'bytes',
    'Obtained from the OS and not yet returned.',
    [OBTAINED, RELEASED],
    [`${select(OBTAINED)} - ${select(RELEASED)}`],
  ),
  rateChart('Allocation rate', 'binBps', 'Heap that is allocated each second.', 'memstats_total_alloc_bytes_total'),
  gaugeChart('Heap objects', 'short', 'Objects that are allocated and not yet freed.', 'memstats_heap_objects'),
  gaugeChart('Stacks', 'bytes', 'Memory in the stacks of goroutines.', 'memstats_stack_inuse_bytes'),
  rateChart('Collections', 'ops', 'Garbage collections each second.', 'memstats_num_gc_total'),
  rateChart(
    'Time in GC pauses',
    'percentunit',
    'The share of time in which the program is stopped.',
    'memstats_pause_seconds_total',
  ),
];
