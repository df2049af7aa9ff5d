// Converts one instance of Datadog's go_expvar check into a monitor.
import { datadogName, datadogNamespace } from '../../../../monitors/expvar/toolkit.ts';
import { filled, type Options, type Section } from '../section.ts';
import { connectionOf } from './connection.ts';
import { entriesOf, type MetricEntry, nameOf, pathOf, RATES, WAS_RATE } from './entries.ts';
import { noteRisks } from './risks.ts';
import { type Dimensions, dimensionsFor, tagsIn } from './tags.ts';

/** The agent has dimensions with these names. A tag gets a temporary name until the agent's dimension has been removed. */
const RESERVED = ['application_name', 'path'];
const temporaryNameOf = (name: string): string => (RESERVED.includes(name) ? `tag:${name}` : name);

/** Datadog adds the tag `path` to each metric that has an alias. This entry reserves that name. */
const PATH_TAG = ['path', ''] as const;

interface Tagged extends MetricEntry {
  readonly dimensions: Dimensions;
}

function prefixOf(namespace: Section): string {
  const given = namespace.exists ? (namespace.text ?? '') : 'go_expvar';
  if (given.includes('%%')) namespace.note('has a template, which a name cannot hold. Write the namespace out.');
  if (!given.includes('${')) return given && `${datadogNamespace(given)}.`;
  namespace.note('has a variable, whose value Datadog turned into snake case. Write the value that way.');
  return `${given}.`;
}

/** Drops each repeated entry, and each default entry whose series the file also defines. */
function withoutRepeats(entries: readonly Tagged[]): Tagged[] {
  const seriesOf = (entry: Tagged): string => JSON.stringify([pathOf(entry), entry.name, [...entry.dimensions]]);
  const own = new Set(entries.filter(({ source }) => source).map(seriesOf));
  const kept = entries.filter((entry) => entry.source ?? !own.has(seriesOf(entry)));
  const keys = kept.map((entry) => entry.type + seriesOf(entry));
  return kept.filter((entry, index) => keys.indexOf(entry.type + seriesOf(entry)) === index);
}

function ruleFor(entry: Tagged): Options {
  const { type, name, source, dimensions } = entry;
  if (!source) return { JSONPath: pathOf(entry).replace('/', '.'), type, name: nameOf(entry) };
  return {
    JSONPath: pathOf(entry),
    pathSeparator: '/',
    expandArrays: false,
    type,
    naming: 'datadog',
    name,
    parse: 'decimal',
    dimensions: filled([...dimensions].map(([name, value]) => ({ name: temporaryNameOf(name), value }))),
  };
}

/** The options that let the tags through, in place of the agent's own dimensions of the same names. */
function dimensionOptions(instance: Section, common: Dimensions, entries: readonly Tagged[]): Options {
  const isOnEntry = (name: string): boolean => entries.some(({ dimensions }) => dimensions.has(name));
  if (isOnEntry('host') && !common.has('host')) {
    const advice = 'Put host in globalDimensions to give them one.';
    instance.get('metrics').note(`has an entry with a host tag, so the other metrics now have no host. ${advice}`);
  }
  const hasNoHost = instance.get('empty_default_hostname').flag;
  return {
    disableHostDimensions: common.has('host') || isOnEntry('host') || hasNoHost,
    extraDimensions: Object.fromEntries(common),
    dimensionTransformations: filled({
      application_name: common.has('application_name') ? undefined : '',
      ...Object.fromEntries(RESERVED.filter(isOnEntry).map((name) => [temporaryNameOf(name), name])),
    }),
  };
}

/** The options that replace the agent's standard metrics, except for its histogram of pauses. */
function memstatsOptions(url: Section, prefix: string, entries: readonly MetricEntry[]): Options {
  const pauses = `${prefix}memstats.gc_pause`;
  url.note(
    `gives five default metrics of another type: ${prefix}memstats.${RATES.map(datadogName).join(', ')}. ${WAS_RATE}`,
  );
  url.note(`gave the histogram ${prefix}memstats.pause_ns. Chart ${pauses}, which is in seconds.`);
  url.note('now also gives expvar.up and a few other expvar.* metrics about the scrape: see docs/metrics.md.');
  // If the file has metrics named memstats.*, the standard metrics take other names, so that the filter drops only them.
  const hasOwnMemstats = entries.some((entry) => nameOf(entry).startsWith('memstats.'));
  return {
    gcPauses: true,
    memstatsNames: hasOwnMemstats ? 'collector' : undefined,
    datapointsToExclude: [
      { metricNames: hasOwnMemstats ? ['process.runtime.memstats.*'] : ['memstats.*', '!memstats.gc_pause'] },
    ],
    metricNameTransformations: { 'memstats\\.gc_pause': pauses },
  };
}

export function monitorFor(instance: Section, root: Section): Options {
  function inherited(name: string): Section {
    const [own, shared] = [instance.get(name), root.get('init_config').get(name)];
    if (own.exists) shared.dropSilently();
    return own.exists ? own : shared;
  }
  const { options, urlTag } = connectionOf(instance);
  const prefix = prefixOf(instance.get('namespace'));
  const given = entriesOf(instance, prefix);

  const service = inherited('service');
  const serviceTag = service.text ? [{ name: 'service', value: service.text, source: service }] : [];
  const automatic = new Map([['expvar_url', urlTag], ...(given.some(({ isAliased }) => isAliased) ? [PATH_TAG] : [])]);
  const common = dimensionsFor([...tagsIn(instance.get('tags')), ...serviceTag], automatic).set('expvar_url', urlTag);
  const entries = withoutRepeats(
    given.map((entry) => ({
      ...entry,
      dimensions: dimensionsFor(entry.tags, new Map([...common, ...(entry.isAliased ? [PATH_TAG] : [])])),
    })),
  );
  noteRisks(instance, given);

  const interval = inherited('min_collection_interval').value ?? 0;
  return {
    type: 'expvar',
    ...options,
    intervalSeconds: Number(interval) === 0 ? 15 : interval,
    timeoutSeconds: inherited('timeout').value ?? 10,
    ...dimensionOptions(instance, common, entries),
    ...memstatsOptions(instance.get('expvar_url'), prefix, entries),
    metrics: entries.map(ruleFor),
  };
}
