import { hash } from 'node:crypto';
import * as z from 'zod';
import type { Log } from '../../runtime/log.ts';
import { memo } from '../../collections/memo.ts';
import type { Sample, Scrape } from '../../model/index.ts';
import type { System } from '../../runtime/system.ts';
import { causeOf } from '../../text/errors.ts';
import { connectBackend, kindOfStatus } from '../backend.ts';
import { type PushExporter, type SendResult, Refusal } from '../exporter.ts';
import { numberingWarner } from '../numbered-names.ts';
import { nameOf } from '../options.ts';
import { documentOf, fieldFor, numberedFields, type SampleGroup, sampleGroupsOf } from './documents.ts';
import { type JsonRequest, IndexKindMismatch, prepareIndex } from './mappings.ts';
import type { ElasticsearchOptions } from './options.ts';

const [FIRST_RECHECK_MILLIS, RECHECK_MILLIS] = [5000, 300_000];

const bulkAnswer = z.object({
  errors: z.boolean(),
  items: z.array(z.object({ create: z.object({ status: z.number(), error: z.unknown().optional() }) })).default([]),
});

export function createElasticsearchExporter(options: ElasticsearchOptions, system: System, log: Log): PushExporter {
  const { index, dataStream, apiKey, compression = 'none' } = options;
  const url = new URL(options.endpoint);
  const headers = { ...options.headers, ...(apiKey && { authorization: `ApiKey ${apiKey.trim()}` }) };
  const backend = connectBackend(url, { ...options, headers, compression }, system.env);
  const pathTo = (route: string): string => `${url.pathname.replace(/\/$/, '')}/${route}${url.search}`;
  const prepared = new Map<string, Promise<void>>();
  const [recheckAt, warned] = [new Map<string, number>(), new Set<string>()];
  const warnOfFields = numberingWarner(
    (message) => log.warn(`exporter ${nameOf(options)}`, message),
    ({ name }) => fieldFor(name),
  );

  const requestJson: JsonRequest = async (method, route, body) => {
    const answer = await backend.send('application/json', body ? JSON.stringify(body) : '', {
      method,
      path: pathTo(route),
    });
    return method === 'GET' && answer[0] === 0x7b ? (JSON.parse(answer.toString()) as unknown) : undefined;
  };

  async function prepare(indexName: string): Promise<void> {
    try {
      const problems = await prepareIndex(requestJson, options, indexName);
      // An index from someone else's template can roll over or fill up, so it is checked again. The first recheck comes
      // soon, once our fields have been added.
      if (problems)
        recheckAt.set(
          indexName,
          performance.now() + (recheckAt.has(indexName) ? RECHECK_MILLIS : FIRST_RECHECK_MILLIS),
        );
      for (const problem of problems ?? []) if (!warned.has(problem)) log.warn(`index ${indexName}`, problem);
      for (const problem of problems ?? []) warned.add(problem);
    } catch (error) {
      if (error instanceof IndexKindMismatch || (error instanceof Refusal && /^(busy|retryable)$/.test(error.kind)))
        throw error;
      const fix = 'Allow manage_index_templates, or install one and set installTemplate: false';
      const message = `${nameOf(options)} has no template, so precision may be lost: ${causeOf(error)}. ${fix}`;
      // Without a template, the first document would permanently create a plain index instead of a data stream.
      if (dataStream && !(await requestJson('GET', `_data_stream/${encodeURIComponent(indexName)}`).catch(() => {})))
        throw new Refusal('endpoint', message);
      log.warn(`index ${index}`, message);
    }
  }

  const indexNameOf = memo(({ time }: Scrape) =>
    options.datedIndices ? `${index}-${new Date(time).toISOString().slice(0, 10).replaceAll('-', '.')}` : index,
  );

  function linesOf(group: SampleGroup): string {
    const document = documentOf(group);
    // A document that is sent again has the same id, which `create` refuses with 409.
    const id = hash('sha256', document, 'base64url').slice(0, 22);
    return `{"create":{"_index":${JSON.stringify(indexNameOf(group.scrape))},"_id":"${id}"}}\n${document}\n`;
  }

  function itemsIn(body: Buffer, count: number): z.output<typeof bulkAnswer>['items'] {
    try {
      const { errors, items } = bulkAnswer.parse(JSON.parse(body.toString()));
      if (!errors || items.length === count) return items;
    } catch {
      // The error below replaces this error, whose message could quote the body.
    }
    throw new Refusal(
      'endpoint',
      'the answer is not a _bulk response. Check that endpoint is Elasticsearch or OpenSearch',
    );
  }

  function resultOf(groups: readonly SampleGroup[], body: Buffer): SendResult {
    const items = itemsIn(body, groups.length);
    const samples = new Map<Scrape, Sample[]>();
    let rejected = 0;
    let reason: string | undefined;
    let refusal: Refusal | undefined;
    for (const [position, group] of groups.entries()) {
      const { status = 201, error } = items[position]?.create ?? {};
      if (status < 300 || status === 409) continue;
      const describe = (): string => `a document got ${status}: ${backend.sanitize(JSON.stringify(error ?? ''))}`;
      const kind = kindOfStatus(status);
      if (kind === 'failure' || kind === 'tooLarge' || (kind === 'endpoint' && options.retry === 'strict')) {
        rejected += group.rows.length;
        reason ??= describe();
      } else {
        const left = samples.get(group.scrape) ?? [];
        samples.set(group.scrape, left);
        for (const row of group.rows) left.push(group.scrape.samples.at(row));
        if (!refusal || (kind === 'busy' && refusal.kind !== 'busy')) refusal = new Refusal(kind, describe());
      }
    }
    return { rejected, reason, again: refusal && { samples, refusal } };
  }

  return {
    async send(scrapes) {
      try {
        for (const indexName of options.installTemplate ? new Set(scrapes.map(indexNameOf)) : []) {
          const isDue = performance.now() > (recheckAt.get(indexName) ?? Infinity);
          if (isDue) recheckAt.set(indexName, Infinity);
          if (isDue || !prepared.has(indexName)) prepared.set(indexName, prepare(indexName));
          await prepared.get(indexName);
        }
        for (const scrape of scrapes) warnOfFields(numberedFields(scrape), scrape);
        const groups = scrapes.flatMap(sampleGroupsOf);
        const request = { method: 'POST', path: pathTo('_bulk') } as const;
        return resultOf(groups, await backend.send('application/x-ndjson', groups.map(linesOf).join(''), request));
      } catch (error) {
        // After a failure, the cluster may have been replaced or emptied, so the indices are prepared again.
        prepared.clear();
        throw error;
      }
    },
    // A cluster checks the credentials first, and then refuses an empty request in one of these ways.
    probe: () =>
      backend.send('application/x-ndjson', '\n', { method: 'POST', path: pathTo('_bulk') }).catch((error: unknown) => {
        if (!/HTTP 400.*(no requests added|request body is required)/.test(causeOf(error))) throw error;
      }),
    close: () => backend.close(),
  };
}
