import { RESERVED_NAMES } from '../../../model/index.ts';
import { type Section, type Options, filled, MADE_FROM } from '../section.ts';
import { typeOf } from './connection.ts';
import { createdMonitors, mayCreateMonitors, observersOf } from './creator.ts';
import { exporterFor } from './exporters.ts';
import { idsIn, pipelinesFrom } from './pipelines.ts';
import { notePrometheusNames } from './prometheus-names.ts';
import { monitorFor, readsExpvar } from './receivers.ts';

// Converts the config of an OpenTelemetry Collector.

/** These change when points are sent, and not what is sent. */
const HARMLESS_PROCESSORS = ['batch', 'memory_limiter'];

const PROCESSORS: [RegExp, string][] = [
  [
    /^resource_?detection$/,
    'now adds only the dimension host. Put its other attributes, including host.name, in globalDimensions.',
  ],
  [/^filter$/, 'has its counterpart in datapointsToExclude.'],
  [/^(attributes|resource|k8s_?attributes)$/, 'has its counterpart in extraDimensions and dimensionTransformations.'],
  [/^(metrics_?)?transform$/, 'has its counterpart in metricNameTransformations and dimensionTransformations.'],
  [/^cumulative_?to_?delta$/, 'has its counterpart in temporality: delta.'],
  [/^/, 'is a processor that the agent lacks. Send to the Collector over OTLP, and keep it there.'],
];

/** It need not be defined in this file, since Helm charts add their own. */
function noteProcessor(processor: Section): void {
  const type = typeOf(processor.name);
  if (!HARMLESS_PROCESSORS.includes(type))
    processor.note(`is left out: it ${PROCESSORS.find(([pattern]) => pattern.test(type))?.[1]}`);
  processor.dropSilently();
}

/** Converts the receivers that read expvar, and everything that their metrics pass through. */
class Conversion {
  readonly monitors: Options[] = [];
  readonly observers = new Map<string, Options>();
  readonly exporters = new Map<string, Options | undefined>();
  /** The pipelines and components that the converted metrics depend on. */
  readonly used = new Set<Section>();
  readonly #root: Section;
  readonly #watched = new Map<Section, string[]>();

  constructor(root: Section) {
    this.#root = root;
  }

  add(receiver: Section, pipelines: readonly Section[]): void {
    const isCreator = typeOf(receiver.name) === 'receiver_creator';
    const found = isCreator ? createdMonitors(receiver) : [monitorFor(receiver.name, receiver)];
    if (found.length === 0) return;
    const delivery = this.#follow(receiver, pipelines, found);
    this.monitors.push(
      ...found.map(({ metrics, ...monitor }) => ({ ...monitor, ...delivery, metrics, [MADE_FROM]: receiver.node })),
    );
    if (!isCreator) return;
    const observers = observersOf(receiver, (id) => this.#component('extensions', id));
    for (const one of observers) this.observers.set(JSON.stringify(one), one);
    this.#watched.set(receiver, [...new Set(observers.map((one) => JSON.stringify(one)))]);
    if (delivery.exporters.some((id) => this.exporters.get(id)?.type !== 'signalfx'))
      receiver.note(
        'gave resource attributes, which are now attributes of each point, and so labels in Prometheus. Remove any that you do not want from extraDimensionsFromEndpoint.',
      );
  }

  noteSharedObservers(): void {
    for (const [creator, watched] of this.#watched) {
      if (watched.length < this.observers.size)
        creator.note("now sees the other receiver_creators' observers too. Check that its rules find no more targets.");
    }
  }

  #component(kind: string, id: string): Section {
    const section = this.#root.get(kind).get(id);
    this.used.add(section);
    return section;
  }

  #follow(receiver: Section, pipelines: readonly Section[], monitors: readonly Options[]): { exporters: string[] } {
    for (const pipeline of pipelines) this.used.add(pipeline);
    const processors = idsIn(pipelines, 'processors');
    for (const id of processors) noteProcessor(this.#component('processors', id));
    const exporters: string[] = [];
    for (const id of idsIn(pipelines, 'exporters')) {
      if (this.#root.get('connectors').keys.includes(id)) this.#component('connectors', id);
      else if (this.#addExporter(id, monitors)) exporters.push(id);
    }
    if (exporters.length === 0) {
      receiver.note('has no supported exporter, so it goes to a Collector at localhost:4318. Check that.');
      this.exporters.set('local', { type: 'otlp', name: 'local' });
    }
    const withHost = pipelines.filter((one) =>
      idsIn([one], 'processors').some((id) => /^resource_?detection/.test(id)),
    );
    const hasHost = withHost.length > 0;
    if (hasHost && withHost.length < pipelines.length)
      receiver.note('now has the dimension host in all its exporters, although only some of its pipelines added that.');
    return { ...(!hasHost && { disableHostDimensions: true }), exporters: filled(exporters) ?? ['local'] };
  }

  /** Returns false if the agent has no such exporter. */
  #addExporter(id: string, monitors: readonly Options[]): boolean {
    const exporter = this.#component('exporters', id);
    if (!exporter.exists) exporter.fail('is in a pipeline, but not under exporters. Define it in this file.');
    if (!this.exporters.has(id)) {
      const options = exporterFor(exporter);
      this.exporters.set(id, options && { ...options, [MADE_FROM]: exporter.node });
    }
    if (typeOf(id) === 'prometheus') notePrometheusNames(exporter, monitors);
    return this.exporters.get(id) !== undefined;
  }
}

export function convertCollector(root: Section): Options {
  const [service, receivers] = [root.get('service'), root.get('receivers')];
  const all = service
    .get('pipelines')
    .members()
    .filter(({ name }) => typeOf(name) === 'metrics');
  const conversion = new Conversion(root);
  const listed = idsIn(all, 'receivers').filter((id) => !root.get('connectors').keys.includes(id));
  const others: string[] = [];
  for (const id of new Set([...receivers.keys, ...listed])) {
    const receiver = receivers.get(id);
    if (!readsExpvar(id, receiver) && !mayCreateMonitors(receiver)) {
      if (listed.includes(id)) others.push(id);
      receiver.dropSilently();
    } else if (!receiver.exists) receiver.fail('is in a pipeline, but not under receivers. Define it in this file.');
    else if (!listed.includes(id)) receiver.dropWithNote('is in no pipeline for metrics.');
    else conversion.add(receiver, pipelinesFrom(id, all, root.get('connectors')));
  }
  const { monitors, observers, exporters, used } = conversion;
  if (monitors.length === 0)
    receivers.fail('has none that reads expvar and is in a pipeline for metrics. List one under service.pipelines.');
  conversion.noteSharedObservers();
  if (others.length > 0) receivers.note(`that do not read expvar stay in the Collector: ${others.join(', ')}.`);
  receivers.note(
    `now also report on each scrape, with ${RESERVED_NAMES.slice(0, -1).join(', ')}. Other expvar.* metrics describe the agent itself. To drop those, use metricsToExclude.`,
  );

  // Unused components stay in the Collector, so they need no note. Any unread option of a used component gets a note.
  const kinds = ['extensions', 'processors', 'connectors', 'exporters'].map((kind) => root.get(kind));
  for (const part of [service.get('pipelines'), ...kinds].flatMap((kind) => kind.members()))
    if (!used.has(part)) part.dropSilently();
  for (const key of ['extensions', 'telemetry']) service.get(key).dropSilently();
  return { observers: filled([...observers.values()]), monitors, exporters: [...exporters.values()].filter(Boolean) };
}
