import { type Section, type Options, filled } from '../section.ts';
import { typeOf } from './connection.ts';
import { createdMonitors, observersOf } from './creator.ts';
import { exporterFor } from './exporters.ts';
import { monitorFor, OTHER_RECEIVER } from './receivers.ts';

// An OpenTelemetry Collector's config as an agent config.

const PROCESSORS: [RegExp, string][] = [
  [/^(batch|memory_limiter)$/, 'is not needed. The agent batches, and bounds its queue.'],
  [
    /^resource_?detection$/,
    'has no counterpart but the dimension host. Put the rest, host.name too, in globalDimensions.',
  ],
  [/^filter$/, 'has its counterpart in datapointsToExclude.'],
  [/^(attributes|resource|k8s_?attributes)$/, 'has its counterpart in extraDimensions and dimensionTransformations.'],
  [/^(metrics_?)?transform$/, 'has its counterpart in metricNameTransformations and dimensionTransformations.'],
  [/^cumulative_?to_?delta$/, 'has its counterpart in temporality: delta.'],
  [/^/, 'is a processor that the agent lacks. Send to the Collector over OTLP, and keep it there.'],
];

const idsIn = (pipeline: Section, part: string): string[] =>
  pipeline
    .get(part)
    .items()
    .map(({ text = '' }) => text);

/** The pipelines that take from a receiver, and those that connectors lead on to. */
function pipelinesFrom(id: string, all: readonly Section[], connectors: readonly string[]): Section[] {
  const [ids, reached] = [new Set([id]), new Set<Section>()];
  for (const from of ids) {
    for (const pipeline of all.filter((one) => idsIn(one, 'receivers').includes(from))) {
      reached.add(pipeline);
      for (const next of idsIn(pipeline, 'exporters')) if (connectors.includes(next)) ids.add(next);
    }
  }
  return [...reached];
}

export function convertCollector(root: Section): Options {
  const all = root
    .get('service')
    .get('pipelines')
    .members()
    .filter(({ name }) => typeOf(name) === 'metrics');
  const [receivers, connectors] = [root.get('receivers'), root.get('connectors').keys];
  const exporters = new Map<string, Options | undefined>();
  const observers = new Map<string, Options>();

  function defined(part: string, id: string): Section {
    const section = root.get(part).get(id);
    return section.exists ? section : section.fail(`is in a pipeline, but not under ${part}. Define it in this file.`);
  }

  function routeOf(receiver: Section, pipelines: readonly Section[]): Options {
    const idsOf = (part: string): string[] => [...new Set(pipelines.flatMap((pipeline) => idsIn(pipeline, part)))];
    for (const id of idsOf('processors'))
      root
        .get('processors')
        .get(id)
        .leave(PROCESSORS.find(([type]) => type.test(typeOf(id)))?.[1] ?? '');
    const ids = idsOf('exporters').filter((id) => !connectors.includes(id));
    for (const id of ids) if (!exporters.has(id)) exporters.set(id, exporterFor(defined('exporters', id)));
    const names = ids.filter((id) => exporters.get(id));
    if (names.length === 0) {
      receiver.note('has no exporter that carries over, so it goes to a Collector at localhost:4318. Check that.');
      exporters.set('local', { type: 'otlp', name: 'local' });
    }
    const hasHost = idsOf('processors').some((id) => /^resource_?detection/.test(id));
    return { ...(!hasHost && { disableHostDimensions: true }), exporters: filled(names) ?? ['local'] };
  }

  const monitors = receivers.members().flatMap((receiver) => {
    const pipelines = pipelinesFrom(receiver.name, all, connectors);
    if (pipelines.length === 0) return receiver.leave('is in no pipeline for metrics.') ?? [];
    const isCreator = typeOf(receiver.name) === 'receiver_creator';
    const found = isCreator ? createdMonitors(receiver) : [monitorFor(receiver.name, receiver) ?? []].flat();
    if (found.length === 0) return (isCreator ? undefined : receiver.leave(OTHER_RECEIVER)) ?? [];
    if (isCreator) {
      for (const one of observersOf(receiver, root.get('extensions'))) observers.set(JSON.stringify(one), one);
    }
    const route = routeOf(receiver, pipelines);
    return found.map(({ metrics, ...monitor }) => ({ ...monitor, ...route, metrics }));
  });
  // The Collector goes on with whatever else it does.
  for (const part of ['service', 'extensions', 'connectors']) root.get(part).skip();
  for (const id of root.get('exporters').keys) if (!exporters.has(id)) root.get('exporters').get(id).skip();
  root.get('processors').skip();
  if (monitors.length === 0)
    receivers.fail('has none that reads expvar and is in a pipeline for metrics. List one under service.pipelines.');
  return { observers: filled([...observers.values()]), monitors, exporters: [...exporters.values()].filter(Boolean) };
}
