// Converts an expipe config. Each reader becomes a monitor, and each recorder an exporter.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { memstatsField, snake } from '../../../monitors/expvar/toolkit.ts';
import { readText } from '../../options/encoding.ts';
import type { Problem } from '../../options/problems.ts';
import { parseYaml } from '../../options/yaml.ts';
import { parseDuration } from '../../text/duration.ts';
import { addressOptions } from './address.ts';
import { MADE_FROM, type Options, Section } from './section.ts';

const SIZES = new Map<string, [bytes: number, unit: string]>([
  ['kb', [2 ** 10, 'KiBy']],
  ['mb', [2 ** 20, 'MiBy']],
  ['gb', [2 ** 30, 'GiBy']],
  ['tb', [2 ** 40, 'TiBy']],
]);

const ADVICE = new Map([
  ['backoff', 'has no counterpart, because the agent never gives up on a target or a back end.'],
  ['gc_types', 'has no counterpart. Add gcPauses: true to send a histogram in place of the list of pauses.'],
]);

const SELF_ADDRESS = { host: 'localhost', port: 8095, path: '/debug/vars/all' };
const SELF_RULES = [
  { JSONPath: 'uptime', type: 'gauge' },
  { JSONPath: 'memory.*', type: 'gauge' },
  { JSONPath: 'cpu.*', type: 'cumulative' },
];

/** expipe reads its files with Viper, which ignores the case of keys. Any section that is read gets expipe's advice. */
function optionIn(section: Section, name: string): Section {
  section.adviseOnLeftovers((key) => ADVICE.get(key.toLowerCase()));
  return section.get(section.keys.find((key) => key.toLowerCase() === name.toLowerCase()) ?? name);
}

function typeOf(part: Section): string {
  return optionIn(part, 'type').text ?? part.fail('has no type. Add one.');
}

function secondsOf(option: Section): number | undefined {
  if (option.text === undefined) return undefined;
  const seconds = parseDuration(option.text);
  return seconds > 0 ? seconds : option.fail('is not a duration above 0. Write it like 500ms.');
}

function endpointOf(part: Section): string {
  const given = optionIn(part, 'endpoint').text ?? part.fail('has no endpoint. Add its address.');
  return given.replace(/^:/, 'localhost:').replace(/^(?!\w+:\/\/)/, 'http://');
}

function addressOf(reader: Section): Options {
  const [option, endpoint] = [optionIn(reader, 'endpoint'), endpointOf(reader)];
  if (!/^https?:/i.test(endpoint)) option.fail('is not an address. Write it like localhost:1234.');
  const address = addressOptions(option, endpoint, true);
  const route = optionIn(reader, 'routepath').text?.replace(/^\/?/, '/') ?? '';
  return { ...address, path: ((address.path as string | undefined) ?? '').replace(/\/$/, '') + route || undefined };
}

/** Looks for a reader's `map_file` beside the config, and then in the working directory. */
function mapFileOf(reader: Section, notes: Problem[]): Section[] {
  const option = optionIn(reader, 'map_file');
  if (option.text === undefined) return [];
  const file = [join(dirname(reader.place.file.name), option.text), option.text]
    .flatMap((path) => [path, `${path}.yml`, `${path}.yaml`])
    .find((path) => existsSync(path));
  if (file === undefined) return option.dropWithNote('was not found, so its memory_bytes are not scaled.') ?? [];
  const root = new Section(parseYaml(file, readText(file), notes), notes);
  optionIn(root, 'gc_types').dropWithNote(ADVICE.get('gc_types') as string);
  return [root];
}

/** The size is also sent in bytes under its plain name, so the scaled metric needs another name. */
function scaledRules(sections: readonly Section[]): object[] {
  const all = sections.flatMap((section) => optionIn(section, 'memory_bytes').members());
  const sizes = new Map(all.map((option) => [option.name, { option, size: option.text?.toLowerCase() ?? '' }]));
  const rules = [...sizes].flatMap(([key, { option, size }]) => {
    if (size === 'b') return [];
    const [bytes, unit] = SIZES.get(size) ?? option.fail('is not a size. Use b, kb, mb, gb or tb.');
    const field = memstatsField(key.replace(/^memstats\./i, ''))?.field;
    const path = field ? `memstats.${field}` : key;
    return { JSONPath: path, type: 'gauge', name: `${snake(path)}_${size}`, scale: 1 / bytes, unit };
  });
  return [...new Map(rules.map((rule) => [rule.name, rule])).values()];
}

function monitorFor(reader: Section, recorders: Iterable<Section>, root: Section, notes: Problem[]): Options {
  const isSelf = typeOf(reader) === 'self';
  if (isSelf) reader.note("becomes a monitor of this agent's own status server.");
  return {
    [MADE_FROM]: reader.node,
    type: 'expvar',
    ...(isSelf ? SELF_ADDRESS : addressOf(reader)),
    intervalSeconds: secondsOf(optionIn(reader, 'interval')),
    timeoutSeconds: secondsOf(optionIn(reader, 'timeout')),
    enhancedMetrics: !isSelf || undefined,
    extraDimensions: { type_name: optionIn(reader, 'type_name').text ?? reader.name },
    exporters: Array.from(recorders, ({ name }) => name),
    metrics: isSelf
      ? SELF_RULES
      : [{ JSONPath: '**', type: 'gauge' }, ...scaledRules([root, ...mapFileOf(reader, notes), reader])],
  };
}

function exporterFor(recorder: Section): Options {
  return {
    [MADE_FROM]: recorder.node,
    type: 'elasticsearch',
    name: recorder.name,
    endpoint: endpointOf(recorder),
    index: optionIn(recorder, 'index_name').text?.toLowerCase(),
    timeoutSeconds: secondsOf(optionIn(recorder, 'timeout')),
  };
}

/** Viper also reads words that are separated by spaces as a list. */
function partsNamed(route: Section, kind: 'readers' | 'recorders', root: Section): Section[] {
  const list = optionIn(route, kind);
  if (!list.exists) route.fail(`has no ${kind}. List them.`);
  return list.items().flatMap((item) =>
    (item.text?.match(/\S+/g) ?? []).map((name) => {
      const part = optionIn(optionIn(root, kind), name);
      return part.exists ? part : item.fail(`"${name}" is not one of the ${kind}. Define it, or remove it here.`);
    }),
  );
}

/** Maps each reader to its recorders. In a file without routes, a single reader sends to a single recorder. */
function routesOf(root: Section, readers: Section[], recorders: Section[]): Map<Section, Set<Section>> {
  const routes = optionIn(root, 'routes')
    .members()
    .map((route) => ({ from: partsNamed(route, 'readers', root), to: partsNamed(route, 'recorders', root) }));
  if (routes.length === 0 && readers.length === 1 && recorders.length === 1)
    routes.push({ from: readers, to: recorders });
  const routed = new Map<Section, Set<Section>>();
  for (const { from, to } of routes)
    for (const reader of from.filter((part) => /^(expvar|self)$/.test(typeOf(part))))
      for (const recorder of to.filter((part) => typeOf(part) === 'elasticsearch'))
        routed.set(reader, (routed.get(reader) ?? new Set<Section>()).add(recorder));
  return routed;
}

export function convertExpipe(root: Section, notes: Problem[]): Options {
  const [readers, recorders] = [optionIn(root, 'readers').members(), optionIn(root, 'recorders').members()];
  const routed = routesOf(root, readers, recorders);
  if (routed.size === 0) root.fail('no route joins a reader to a recorder. Add one under routes.');
  const used = new Set([...routed].flatMap(([reader, targets]) => [reader, ...targets]));
  for (const part of [...readers, ...recorders].filter((one) => !used.has(one))) {
    const isKnown = /^(expvar|self|elasticsearch)$/.test(optionIn(part, 'type').text ?? '');
    part.dropWithNote(isKnown ? 'is in no route that the agent can follow.' : 'is of a type that has no counterpart.');
  }
  optionIn(root, 'readers').note('now send every number as a gauge, and send no text.');
  optionIn(root, 'recorders').note(
    'now give fields names such as metrics.memstats_heap_alloc, and put _type in dimensions.type_name.',
  );

  const given = optionIn(optionIn(root, 'settings'), 'log_level').text?.toLowerCase();
  // expipe treats any other log level as "error".
  const level = given === undefined || ['debug', 'info', 'warn', 'warning'].includes(given) ? given : 'error';
  return {
    logging: level && { level },
    monitors: readers.flatMap((reader) => {
      const targets = routed.get(reader);
      return targets ? monitorFor(reader, targets, root, notes) : [];
    }),
    exporters: recorders.filter((recorder) => used.has(recorder)).map(exporterFor),
  };
}
