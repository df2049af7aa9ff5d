// Gives an index the mappings that keep fractions. Only one template applies to an index, so ours is installed only where
// there is no other. Where there is, that one makes the index, and the mappings are added to it.

import { RE2JS } from 're2js';
import * as z from 'zod';
import { Refusal } from '../exporter.ts';
import { type Field, problemsOf } from './exactness.ts';
import type { ElasticsearchOptions } from './options.ts';

/** Sends JSON to a route of the cluster, and resolves to what it answers. */
export type Ask = (method: 'GET' | 'PUT' | 'DELETE', route: string, body?: object) => Promise<unknown>;

const KEYWORD = { type: 'keyword', ignore_above: 8191 };
const DYNAMIC = [
  { metrics: { path_match: 'metrics.*', mapping: { type: 'double' } } },
  { dimensions: { path_match: 'dimensions.*', mapping: KEYWORD } },
];
const TEMPLATE = {
  settings: { 'index.mapping.total_fields.limit': 10_000 },
  mappings: {
    date_detection: false,
    properties: { '@timestamp': { type: 'date' }, instance: KEYWORD },
    dynamic_templates: DYNAMIC,
  },
};
const OURS = 'expvar-monitor-';
// Low, so that a template that comes later wins. Two that overlap may not share a priority, so there are a few to try.
const PRIORITIES = [1, 2, 3, 4, 5];

const pattern = z.object({
  index_patterns: z.array(z.string()),
  priority: z.number().default(0),
  data_stream: z.unknown().optional(),
});
const composable = z.object({ index_templates: z.array(z.object({ name: z.string(), index_template: pattern })) });
const legacy = z.record(z.string(), pattern);
const mapped = z.record(
  z.string(),
  z.object({ mappings: z.looseObject({ dynamic_templates: z.array(z.record(z.string(), z.unknown())).default([]) }) }),
);

type Template = z.output<typeof pattern> & { name: string };

const covers = (index: string, { index_patterns }: Template): boolean =>
  index_patterns.some((glob) =>
    RE2JS.compile(
      glob
        .split('*')
        .map((part) => RE2JS.quote(part))
        .join('.*'),
    ).matches(index),
  );

/** A 400 or a 404 means that it is there already, or is not there to remove. */
function unlessMoot(error: unknown): undefined {
  if (!(error instanceof Refusal) || !/HTTP 40[04]/.test(error.message)) throw error;
}

const isOurs = (template: object): boolean =>
  DYNAMIC.some((ours) => Object.keys(ours).some((name) => name in template));

/** Resolves to the mappings of the index that is written to. */
async function addMappings(ask: Ask, index: string, isStream: boolean): Promise<Field> {
  await ask('PUT', isStream ? `_data_stream/${index}` : index).catch(unlessMoot);
  const all = Object.entries(mapped.safeParse(await ask('GET', `${index}/_mapping`)).data ?? {});
  const mappings = all.sort(([a], [b]) => (a < b ? -1 : 1)).at(-1)?.[1].mappings;
  const present = mappings?.dynamic_templates ?? [];
  // The first dynamic template that matches wins, and Elastic's own make floats of all numbers. So ours go first.
  if (present.slice(0, DYNAMIC.length).filter(isOurs).length < DYNAMIC.length) {
    const ours = DYNAMIC.map((one) => present.find((other) => Object.keys(one).some((name) => name in other)) ?? one);
    await ask('PUT', `${index}/_mapping`, { dynamic_templates: [...ours, ...present.filter((one) => !isOurs(one))] });
  }
  return (mappings ?? {}) as Field;
}

/** Prepares `target`, which is the index with its day, if it has one. Resolves to warnings if another's template makes it. */
export async function prepareIndex(
  ask: Ask,
  { index, dataStream }: ElasticsearchOptions,
  target: string,
): Promise<string[] | undefined> {
  const route = `_index_template/${encodeURIComponent(OURS + index)}`;
  const listed =
    composable.safeParse(await ask('GET', '_index_template').catch(unlessMoot)).data?.index_templates ?? [];
  const all = listed.map(({ name, index_template }) => ({ name, ...index_template }));
  let [theirs] = all
    .filter((one) => !one.name.startsWith(OURS) && covers(target, one))
    .sort((a, b) => b.priority - a.priority);
  // Any template of the newer kind displaces those of the older, which cannot make a data stream.
  if (!theirs && !dataStream) {
    const old = Object.entries(legacy.safeParse(await ask('GET', '_template').catch(unlessMoot)).data ?? {});
    theirs = old.map(([name, template]) => ({ name, ...template })).find((one) => covers(target, one));
  }

  if (!theirs) {
    const patterns = dataStream
      ? { index_patterns: [index], data_stream: {} }
      : { index_patterns: [index, `${index}-2*`] };
    for (const priority of PRIORITIES) {
      const put = ask('PUT', route, { ...patterns, priority, template: TEMPLATE }).then(() => true);
      if (await (priority === PRIORITIES.at(-1) ? put : put.catch(unlessMoot))) break;
    }
    return undefined;
  }

  const isStream = theirs.data_stream !== undefined;
  if (dataStream && !isStream) {
    throw new Mismatch(
      'endpoint',
      `the template ${theirs.name} would make ${index} a plain index. Give it data_stream, or choose another index`,
    );
  }
  if (all.some(({ name }) => name === OURS + index)) await ask('DELETE', route).catch(unlessMoot);
  await ask('PUT', '_component_template/expvar-monitor', { template: TEMPLATE });
  const mappings = await addMappings(ask, encodeURIComponent(target), isStream);
  const settings = await ask('GET', `${encodeURIComponent(target)}/_settings`).catch(() => undefined);
  return problemsOf(theirs.name, isStream, mappings, settings);
}

/** To go on would make the wrong kind of index. */
export class Mismatch extends Refusal {}
