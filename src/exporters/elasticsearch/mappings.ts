// Gives an index the mappings that preserve fractions. Only one template applies to an index, so our template is
// installed only if no other template matches. Otherwise the other template creates the index, and our mappings are
// added to the index.

import { RE2JS } from 're2js';
import * as z from 'zod';
import { Refusal } from '../exporter.ts';
import { type Mapping, indexWarnings } from './index-warnings.ts';
import type { ElasticsearchOptions } from './options.ts';

/** Sends JSON to a route of the cluster. For a GET, resolves to the parsed answer. */
export type JsonRequest = (method: 'GET' | 'PUT' | 'DELETE', route: string, body?: object) => Promise<unknown>;

const KEYWORD = { type: 'keyword', ignore_above: 8191 };
const DYNAMIC_TEMPLATES = [
  { metrics: { path_match: 'metrics.*', mapping: { type: 'double' } } },
  { dimensions: { path_match: 'dimensions.*', mapping: KEYWORD } },
  { instance: { path_match: 'instance', mapping: KEYWORD } },
];
const TEMPLATE = {
  settings: { 'index.mapping.total_fields.limit': 10_000 },
  mappings: {
    date_detection: false,
    properties: { '@timestamp': { type: 'date' }, instance: KEYWORD },
    dynamic_templates: DYNAMIC_TEMPLATES,
  },
};
const TEMPLATE_PREFIX = 'expvar-monitor-';
// The priorities are low, so that a template that is installed later wins. Overlapping templates may not share a
// priority, so several are tried.
const PRIORITIES = [1, 2, 3, 4, 5];

const templateSchema = z.object({
  index_patterns: z.array(z.string()),
  priority: z.number().default(0),
  data_stream: z.unknown().optional(),
});
const composableTemplatesSchema = z.object({
  index_templates: z.array(z.object({ name: z.string(), index_template: templateSchema })),
});
const legacyTemplatesSchema = z.record(z.string(), templateSchema);
const mappingsSchema = z.record(
  z.string(),
  z.object({ mappings: z.looseObject({ dynamic_templates: z.array(z.record(z.string(), z.unknown())).default([]) }) }),
);

type Template = z.output<typeof templateSchema> & { name: string };

const covers = (index: string, { index_patterns }: Template): boolean =>
  index_patterns.some((glob) =>
    RE2JS.compile(
      glob
        .split('*')
        .map((part) => RE2JS.quote(part))
        .join('.*'),
    ).matches(index),
  );

/** A 400 or a 404 means that the resource already exists, or that there is nothing to read or delete. */
function ignore400And404(error: unknown): undefined {
  if (!(error instanceof Refusal) || !/HTTP 40[04]/.test(error.message)) throw error;
}

const isOurs = (template: object): boolean =>
  DYNAMIC_TEMPLATES.some((ours) => Object.keys(ours).some((name) => name in template));

/** Resolves to the mappings of the index that is written to. */
async function addMappings(requestJson: JsonRequest, index: string, isStream: boolean): Promise<Mapping> {
  await requestJson('PUT', isStream ? `_data_stream/${index}` : index).catch(ignore400And404);
  const all = Object.entries(mappingsSchema.safeParse(await requestJson('GET', `${index}/_mapping`)).data ?? {});
  const mappings = all.sort(([a], [b]) => (a < b ? -1 : 1)).at(-1)?.[1].mappings;
  const present = mappings?.dynamic_templates ?? [];
  // The first dynamic template that matches wins, and Elastic's own templates map all numbers as floats. So ours go
  // first.
  if (present.slice(0, DYNAMIC_TEMPLATES.length).filter(isOurs).length < DYNAMIC_TEMPLATES.length) {
    const ours = DYNAMIC_TEMPLATES.map(
      (one) => present.find((other) => Object.keys(one).some((name) => name in other)) ?? one,
    );
    await requestJson('PUT', `${index}/_mapping`, {
      dynamic_templates: [...ours, ...present.filter((one) => !isOurs(one))],
    });
  }
  return (mappings ?? {}) as Mapping;
}

/**
 * Prepares `indexName`, which includes the date if indices are dated. Resolves to a list of warnings if the index comes
 * from someone else's template, and otherwise to undefined.
 */
export async function prepareIndex(
  requestJson: JsonRequest,
  { index, dataStream }: ElasticsearchOptions,
  indexName: string,
): Promise<string[] | undefined> {
  const route = `_index_template/${encodeURIComponent(TEMPLATE_PREFIX + index)}`;
  const listed =
    composableTemplatesSchema.safeParse(await requestJson('GET', '_index_template').catch(ignore400And404)).data
      ?.index_templates ?? [];
  const all = listed.map(({ name, index_template }) => ({ name, ...index_template }));
  let [foreignTemplate] = all
    .filter((one) => !one.name.startsWith(TEMPLATE_PREFIX) && covers(indexName, one))
    .sort((a, b) => b.priority - a.priority);
  // Any composable template overrides all legacy templates, and a legacy template cannot create a data stream.
  if (!foreignTemplate && !dataStream) {
    const old = Object.entries(
      legacyTemplatesSchema.safeParse(await requestJson('GET', '_template').catch(ignore400And404)).data ?? {},
    );
    foreignTemplate = old.map(([name, template]) => ({ name, ...template })).find((one) => covers(indexName, one));
  }

  if (!foreignTemplate) {
    const patterns = dataStream
      ? { index_patterns: [index], data_stream: {} }
      : { index_patterns: [index, `${index}-2*`] };
    for (const priority of PRIORITIES) {
      const put = requestJson('PUT', route, { ...patterns, priority, template: TEMPLATE }).then(() => true);
      if (await (priority === PRIORITIES.at(-1) ? put : put.catch(ignore400And404))) break;
    }
    return undefined;
  }

  const isStream = foreignTemplate.data_stream !== undefined;
  if (dataStream && !isStream) {
    throw new IndexKindMismatch(
      'endpoint',
      `the template ${foreignTemplate.name} would make ${index} a plain index. Give it data_stream, or choose another index`,
    );
  }
  if (all.some(({ name }) => name === TEMPLATE_PREFIX + index))
    await requestJson('DELETE', route).catch(ignore400And404);
  await requestJson('PUT', '_component_template/expvar-monitor', { template: TEMPLATE });
  const mappings = await addMappings(requestJson, encodeURIComponent(indexName), isStream);
  const settings = await requestJson('GET', `${encodeURIComponent(indexName)}/_settings`).catch(() => undefined);
  return indexWarnings(foreignTemplate.name, isStream, mappings, settings);
}

/** Thrown when sending would create a plain index instead of a data stream. */
export class IndexKindMismatch extends Refusal {}
